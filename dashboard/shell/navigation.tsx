import {
  Activity,
  Braces,
  Boxes,
  CircleX,
  Hexagon,
  Layers,
  LayoutDashboard,
  type LucideIcon,
  Newspaper,
  Package,
  Plug,
  ScrollText,
  Server,
  ShieldCheck,
  Table2,
  KeyRound,
  Users,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { useSession } from './session.js';

const GROUPS: Record<string, [path: string, label: string, icon: LucideIcon, only?: 'admins'][]> = {
  Insight: [
    ['/', 'Overview', LayoutDashboard],
    ['/reports', 'Reports', Table2],
  ],
  Fleet: [
    ['/nodes', 'Nodes', Server],
    ['/failures', 'Failures', CircleX],
    ['/runs', 'Runs', Activity],
    ['/certificates', 'Certificates', ShieldCheck],
    ['/environments', 'Environments', Layers],
  ],
  Catalogue: [
    ['/modules', 'Modules', Package],
    ['/charms', 'Charms', Hexagon],
    ['/bundles', 'Bundles', Boxes],
  ],
  Team: [
    ['/articles', 'Articles', Newspaper],
    ['/users', 'People', Users],
    ['/audit', 'Audit trail', ScrollText, 'admins'],
  ],
  Develop: [
    ['/graphiql', 'GraphiQL', Braces],
    ['/apis', 'REST APIs', Plug],
    ['/tokens', 'Tokens', KeyRound],
  ],
};

export function Navigation(): ReactNode {
  const [path] = useLocation();
  const { isAdmin } = useSession();
  const section = `/${path.split('/')[1]}`;
  return (
    <nav aria-label="Main">
      {Object.entries(GROUPS).map(([group, links]) => (
        <div key={group} role="group" aria-label={group}>
          <p aria-hidden>{group}</p>
          {links
            .filter(([, , , only]) => !only || isAdmin)
            .map(([href, label, Icon]) => (
              <Link key={href} href={href} aria-current={href === section ? 'page' : undefined}>
                <Icon />
                {label}
              </Link>
            ))}
        </div>
      ))}
    </nav>
  );
}
