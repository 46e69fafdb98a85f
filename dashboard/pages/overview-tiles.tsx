import {
  Boxes,
  CalendarClock,
  CircleX,
  Hexagon,
  Newspaper,
  Package,
  PenLine,
  Server,
  WifiOff,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeHealth } from '../../schema/generated/graph.js';
import { useQuery } from '../api/hooks.js';
import { ACTIVE, FAILING, countWith } from '../charts/health-bar.js';
import { Tile } from '../charts/tile.js';
import { EXPIRING_DAYS } from '../components/badges.js';
import { nodesLink } from '../components/links.js';
import { formatNumber } from '../format.js';
import {
  OverviewCatalogueCounts,
  OverviewCertificateCounts,
  OverviewNodeCounts,
} from './overview.generated.js';

export function FleetTiles(): ReactNode {
  const groups = useQuery(OverviewNodeCounts, {}).data?.byHealth?.items;
  const certificates = useQuery(OverviewCertificateCounts, { days: EXPIRING_DAYS }).data;
  const withHealth = (...health: NodeHealth[]): { count: number | undefined; href: string } => ({
    count: groups && countWith(groups, health),
    href: nodesLink({ ...ACTIVE, health }),
  });
  const uncompiled = withHealth('COMPILE_FAILED').count;
  const unreported = withHealth('UNREPORTED').count;
  const expired = certificates?.expired?.totalCount;
  return (
    <div className="tiles six">
      <Tile
        label="Nodes"
        href={nodesLink(ACTIVE)}
        icon={Server}
        count={groups?.reduce((sum, { count }) => sum + count, 0)}
        note={unreported ? `${formatNumber(unreported)} with no report` : 'not deactivated'}
      />
      <Tile
        label="Failing"
        icon={CircleX}
        tone="bad"
        {...withHealth(...FAILING)}
        note={uncompiled ? `${formatNumber(uncompiled)} not compiling` : 'in their latest run'}
      />
      <Tile label="Silent" icon={WifiOff} tone="warn" {...withHealth('SILENT')} note="no recent report" />
      <Tile
        label={`Expire in ${EXPIRING_DAYS} days`}
        href="/certificates?state=expiring"
        icon={CalendarClock}
        tone={expired ? 'bad' : 'warn'}
        count={certificates?.expiring?.totalCount}
        note={expired ? `${formatNumber(expired)} already expired` : 'certificates'}
      />
      <Tile
        label="Requests"
        href="/certificates?state=requested"
        icon={PenLine}
        count={certificates?.requested?.totalCount}
        note="waiting to be signed"
      />
      <Tile
        label="Modules"
        href="/modules"
        icon={Package}
        count={useQuery(OverviewCatalogueCounts, {}).data?.modules.totalCount}
        note="in this Forge"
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
