import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { Avatar, Badge, CertificateBadge, HealthBadge, SvgImage } from '../components/badges.js';
import { AccountLink, EnvironmentLink, NodeLink, Time } from '../components/links.js';
import { type Column, Described } from '../components/table.js';
import { formatNumber } from '../format.js';
import type {
  AccountRow,
  ArticleRow,
  BundleRow,
  CharmRow,
  InstalledModuleRow,
  ModuleRow,
  NodeRow,
} from './rows.generated.js';

// How each kind of thing looks in a table, on whichever page it is listed.

export const nodeColumns: Column<NodeRow>[] = [
  {
    label: 'Node',
    kind: 'wide',
    cell: ({ certname, deactivatedAt }) => (
      <>
        <NodeLink certname={certname} /> {deactivatedAt && <span className="tag">Deactivated</span>}
      </>
    ),
  },
  { label: 'Health', cell: ({ health }) => <HealthBadge health={health} /> },
  { label: 'Environment', minor: true, cell: (node) => <EnvironmentLink name={node.environmentName} /> },
  {
    label: 'Certificate',
    minor: true,
    cell: ({ certname, certificate }) =>
      certificate ? (
        <Link href={paths.certificate(certname)}>
          <CertificateBadge certificate={certificate} />
        </Link>
      ) : (
        <span className="muted">None</span>
      ),
  },
  { label: 'Seen', cell: ({ lastSeenAt }) => <Time at={lastSeenAt} /> },
];

export const downloadsColumn: Column<{ downloads: number }> = {
  label: 'Downloads',
  kind: 'number',
  minor: true,
  cell: ({ downloads }) => formatNumber(downloads),
};

const updatedColumn: Column<{ updatedAt: string }> = {
  label: 'Updated',
  minor: true,
  cell: ({ updatedAt }) => <Time at={updatedAt} />,
};

export const moduleColumns: Column<ModuleRow>[] = [
  {
    label: 'Module',
    kind: 'wide',
    cell: ({ slug, summary, deprecatedAt }) => (
      <Described text={summary}>
        <Link href={paths.module(slug)}>{slug}</Link>
        {deprecatedAt && <Badge tone="warn">Deprecated</Badge>}
      </Described>
    ),
  },
  { label: 'Version', cell: ({ currentRelease }) => currentRelease?.version },
  updatedColumn,
  downloadsColumn,
];

function standingOf({ module, release }: InstalledModuleRow): ReactNode {
  if (!release) return <Badge>{module ? 'Unpublished version' : 'Not in this Forge'}</Badge>;
  if (release.deletedAt) return <Badge tone="bad">Deleted</Badge>;
  if (module?.deprecatedAt) return <Badge tone="warn">Deprecated</Badge>;
  return release.outdated ? <Badge tone="info">Outdated</Badge> : <Badge tone="good">Current</Badge>;
}

export const installedModuleColumns: Column<InstalledModuleRow>[] = [
  {
    label: 'Module',
    kind: 'wide',
    cell: ({ name, slug, module }) =>
      module ? <Link href={paths.module(module.slug)}>{module.slug}</Link> : (slug ?? name),
  },
  {
    label: 'Version',
    cell: ({ version, module, release }) =>
      module && release && version ? (
        <Link href={paths.release(module.slug, version)}>{version}</Link>
      ) : (
        version
      ),
  },
  { label: 'Standing', cell: standingOf },
  { label: 'Owner', minor: true, cell: ({ module }) => <AccountLink account={module?.owner} /> },
];

function entryColumns<Row extends BundleRow>(
  path: (slug: string) => string,
  icon?: (row: Row) => ReactNode,
): Column<Row>[] {
  return [
    {
      label: 'Name',
      kind: 'wide',
      cell: (row) => (
        <Described text={row.summary} picture={icon?.(row)}>
          <Link href={path(row.slug)}>{row.name}</Link>
          {row.promulgated && <Badge tone="good">Promulgated</Badge>}
        </Described>
      ),
    },
    { label: 'Owner', cell: ({ owner }) => <AccountLink account={owner} /> },
    updatedColumn,
    downloadsColumn,
  ];
}

export const charmColumns = entryColumns<CharmRow>(
  paths.charm,
  ({ latest }) => latest && <SvgImage svg={latest.iconSvg} alt="" className="charm-icon" />,
);

export const bundleColumns = entryColumns<BundleRow>(paths.bundle);

export const articleColumns: Column<ArticleRow>[] = [
  {
    label: 'Article',
    kind: 'wide',
    cell: ({ number, title, excerpt, state }) => (
      <Described text={excerpt}>
        <Link href={paths.article(number)}>{title}</Link>
        {state === 'DRAFT' && <Badge>Draft</Badge>}
      </Described>
    ),
  },
  { label: 'Author', cell: ({ authorLogin }) => <AccountLink account={{ login: authorLogin }} /> },
  {
    label: 'Written',
    minor: true,
    cell: (article) => <Time at={article.publishedAt ?? article.createdAt} />,
  },
];

export const accountColumns: Column<AccountRow>[] = [
  {
    label: 'Account',
    kind: 'wide',
    cell: (account) => (
      <Described text={account.displayName} picture={<Avatar login={account.login} />}>
        <AccountLink account={account} />
      </Described>
    ),
  },
  { label: 'Kind', cell: (account) => account.__typename },
  { label: 'Joined', minor: true, cell: ({ createdAt }) => <Time at={createdAt} /> },
];
