import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import {
  ACTIVE,
  FAILING,
  HealthBar,
  Legend,
  NodeCount,
  countWith,
  healthSlices,
} from '../charts/health-bar.js';
import { Empty } from '../components/feedback.js';
import { AccountLink, EnvironmentLink, nodesLink } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { Paged } from '../components/paged.js';
import { Table } from '../components/table.js';
import { countOf, formatNumber } from '../format.js';
import { DependentModules, ModuleSpread, type ModuleSpreadResult } from './module-impact.generated.js';
import { runsLink } from './runs-filter.js';

/** A module's versions across the fleet, and the nodes and modules that a change to it would reach. */
export function Impact({ slug }: { slug: string }): ReactNode {
  const filter = { ...ACTIVE, module: { slug } };
  const draw = (spread: ModuleSpreadResult): ReactNode => {
    if (!spread.byHealth) return null;
    const slices = healthSlices(spread.byHealth.items, filter);
    const total = slices.reduce((sum, { value }) => sum + value, 0);
    if (total === 0) return <Empty title="No node is known to use it" />;
    return (
      <>
        <div className="card-body">
          <p>
            A change would reach <Link href={nodesLink(filter)}>{countOf(total, 'node')}</Link>.
          </p>
          <HealthBar slices={slices} share={1} />
          <Legend slices={slices} />
        </div>
        <Spread
          title="Versions in use"
          label="Version"
          groups={spread.versions}
          byHealth={spread.byVersion}
          name={(version) =>
            version ? (
              <Link title="Its runs" href={runsLink({ module: `${slug} ${version}` })}>
                {version}
              </Link>
            ) : (
              'Unversioned'
            )
          }
        />
        <Spread
          title="Environments"
          label="Environment"
          groups={spread.environments}
          byHealth={spread.byEnvironment}
          name={(name) => (name ? <EnvironmentLink name={name} /> : 'None')}
        />
      </>
    );
  };
  return (
    <>
      <Loaded result={useQuery(ModuleSpread, { slug, filter })}>{draw}</Loaded>
      <Dependents slug={slug} />
    </>
  );
}

interface SpreadProps {
  title: string;
  label: string;
  groups: ModuleSpreadResult['versions'];
  /** The same groups, each split by health. */
  byHealth: ModuleSpreadResult['byVersion'];
  name: (key: string | null | undefined) => ReactNode;
}

function Spread({ title, label, groups, byHealth, name }: SpreadProps): ReactNode {
  if (!groups || !byHealth) return null;
  const most = groups.items[0]?.count ?? 1;
  const rows = groups.items.map(({ keys: [key], count, filter }) => ({
    key,
    count,
    filter: filter as NodeFilter | null,
    parts: byHealth.items.filter(({ keys }) => keys[0] === key),
  }));
  const figure = (count: number, filter: NodeFilter | null): ReactNode =>
    filter ? <NodeCount count={count} filter={filter} /> : formatNumber(count);
  return (
    <section className="fleet-section by-health" aria-label={title}>
      <h2>{title}</h2>
      {groups.totalCount > rows.length && (
        <p className="muted">
          The {rows.length} largest of {formatNumber(groups.totalCount)}.
        </p>
      )}
      <Table
        rows={rows}
        rowKey={({ key }) => String(key)}
        columns={[
          { label, kind: 'wide', cell: ({ key }) => name(key) },
          {
            label: 'Health',
            cell: ({ parts, count }) => <HealthBar slices={healthSlices(parts, {})} share={count / most} />,
          },
          {
            label: 'Failing',
            kind: 'number',
            cell: ({ parts, filter }) =>
              figure(countWith(parts, FAILING), filter && { ...filter, health: FAILING }),
          },
          { label: 'Nodes', kind: 'number', cell: ({ count, filter }) => figure(count, filter) },
        ]}
      />
    </section>
  );
}

function Dependents({ slug }: { slug: string }): ReactNode {
  return (
    <section className="fleet-section" aria-label="Modules that depend on it">
      <h2>Modules that depend on it</h2>
      <Paged
        query={DependentModules}
        variables={{ slug }}
        pick={({ module }) => module?.dependents}
        empty={<p className="muted">None in this Forge.</p>}
        columns={[
          {
            label: 'Module',
            kind: 'wide',
            cell: (module) => <Link href={`${paths.module(module.slug)}?tab=impact`}>{module.slug}</Link>,
          },
          {
            label: 'Accepts',
            cell: ({ currentRelease }) =>
              currentRelease?.dependencies.find((needed) => needed.slug.toLowerCase() === slug.toLowerCase())
                ?.range ?? <span className="muted">Through another</span>,
          },
          {
            label: 'Owner',
            minor: true,
            cell: ({ ownerLogin }) => <AccountLink account={{ login: ownerLogin }} />,
          },
          {
            label: 'Nodes',
            kind: 'number',
            cell: (module) => (
              <NodeCount
                count={module.usedBy?.totalCount}
                filter={{ ...ACTIVE, module: { slug: module.slug } }}
              />
            ),
          },
        ]}
      />
    </section>
  );
}
