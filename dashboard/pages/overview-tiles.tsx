import {
  Boxes,
  CalendarClock,
  CircleX,
  Hexagon,
  type LucideIcon,
  Newspaper,
  Package,
  PenLine,
  Server,
  WifiOff,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useQuery } from '../api/hooks.js';
import { EXPIRING_DAYS, type Tone } from '../components/badges.js';
import { formatNumber } from '../format.js';
import {
  OverviewCatalogueCounts,
  OverviewCertificateCounts,
  OverviewNodeCounts,
} from './overview.generated.js';

interface TileProps {
  label: string;
  /** Undefined while it is not known. */
  count: number | undefined;
  href: string;
  icon: LucideIcon;
  /** Used only when there is something to count. */
  tone?: Tone;
}

function Tile({ label, count, href, icon: Icon, tone = 'info' }: TileProps): ReactNode {
  return (
    <Link href={href} className={`card tile ${count ? tone : 'plain'}`}>
      <span>
        {label}
        <Icon />
      </span>
      <b>{count === undefined ? '–' : formatNumber(count)}</b>
    </Link>
  );
}

export function FleetTiles(): ReactNode {
  const nodes = useQuery(OverviewNodeCounts, {}).data;
  const certificates = useQuery(OverviewCertificateCounts, { days: EXPIRING_DAYS }).data;
  const statuses = nodes?.nodeStatusCounts;
  return (
    <div className="tiles">
      <Tile
        label="Nodes"
        href="/nodes"
        icon={Server}
        count={statuses?.reduce((sum, { nodeCount }) => sum + nodeCount, 0)}
      />
      <Tile
        label="Failing"
        href="/nodes?status=failed"
        icon={CircleX}
        tone="bad"
        count={statuses?.find(({ status }) => status === 'FAILED')?.nodeCount}
      />
      <Tile
        label="Silent for a day"
        href="/nodes?status=silent"
        icon={WifiOff}
        tone="warn"
        count={nodes?.silent?.totalCount}
      />
      <Tile
        label={`Expire in ${EXPIRING_DAYS} days`}
        href="/certificates?state=expiring"
        icon={CalendarClock}
        tone="warn"
        count={certificates?.expiring?.totalCount}
      />
      <Tile
        label="Requests to sign"
        href="/certificates?state=requested"
        icon={PenLine}
        count={certificates?.requested?.totalCount}
      />
      <Tile
        label="Modules"
        href="/modules"
        icon={Package}
        count={useQuery(OverviewCatalogueCounts, {}).data?.modules.totalCount}
      />
    </div>
  );
}

export function CatalogueTiles(): ReactNode {
  const { data } = useQuery(OverviewCatalogueCounts, {});
  return (
    <div className="tiles">
      <Tile label="Modules" href="/modules" icon={Package} count={data?.modules.totalCount} />
      <Tile label="Charms" href="/charms" icon={Hexagon} count={data?.charms.totalCount} />
      <Tile label="Bundles" href="/bundles" icon={Boxes} count={data?.bundles.totalCount} />
      <Tile label="Articles" href="/articles" icon={Newspaper} count={data?.articles.totalCount} />
    </div>
  );
}
