import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { SvgImage, Tags } from '../components/badges.js';
import { Empty } from '../components/feedback.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { type Column, Table } from '../components/table.js';
import { formatEnum, formatValue } from '../format.js';
import { useSession } from '../shell/session.js';
import {
  CharmArticles,
  CharmBundles,
  CharmDetails,
  type CharmDetailsResult,
  CharmNeighbours,
  CharmNodes,
  CharmRevisions,
} from './charm.generated.js';
import { NoArticles } from './first-steps.js';
import { articleColumns, bundleColumns, nodeColumns } from './rows.js';
import { StoreEntryView, StoreReadme, basesOf, revisionColumns } from './store-entry.js';

type Charm = NonNullable<CharmDetailsResult['charm']>;

const describedColumns: Column<{ name: string; description: string }>[] = [
  { label: 'Name', cell: ({ name }) => <code>{name}</code> },
  { label: 'Description', kind: 'wide', cell: ({ description }) => description.trim() },
];

export function CharmPage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(CharmDetails, { id })}>
      {({ charm }) => (charm ? <CharmView charm={charm} /> : <Missing what={`charm ${id}`} list="/charms" />)}
    </Loaded>
  );
}

function CharmView({ charm }: { charm: Charm }): ReactNode {
  const { latest } = charm;
  const relations = latest?.metadata.relations ?? [];
  return (
    <StoreEntryView
      entry={charm}
      revision={latest}
      parent={['Charms', '/charms']}
      picture={latest && <SvgImage svg={latest.iconSvg} alt="" className="charm-icon" />}
      details={{
        Series: latest && <Tags tags={latest.supportedSeries} />,
        'Built for': latest && latest.bases.length > 0 && <Tags tags={basesOf(latest)} />,
        Assumes: latest?.metadata.assumes
          .map((feature) => (typeof feature === 'string' ? feature : JSON.stringify(feature)))
          .join(', '),
        Kind: latest?.metadata.subordinate && 'Subordinate',
        Maintainers: latest?.metadata.maintainers.join(', '),
      }}
      side={
        relations.length > 0 && (
          <Card title="Relations" flush>
            <ul className="list">
              {relations.map((relation) => (
                <li key={relation.name}>
                  <span>{relation.name}</span>
                  <span className="muted">
                    {formatEnum(relation.role)} <code>{relation.interface}</code>
                  </span>
                </li>
              ))}
            </ul>
          </Card>
        )
      }
    >
      <CharmTabs charm={charm} />
    </StoreEntryView>
  );
}

/** What must be supplied to deploy it. */
function needsOf({
  metadata,
}: NonNullable<Charm['latest']>): { name: string; description: string; kind: string }[] {
  return [
    ...metadata.containers.map(({ name, resource }) => ({
      name,
      description: resource ? `Runs ${resource}` : '',
      kind: 'Container',
    })),
    ...metadata.resources.map((resource) => ({ ...resource, kind: `Resource (${resource.type})` })),
    ...metadata.storage.map((store) => ({
      ...store,
      kind: `Storage (${[store.type, store.minimumSize].filter(Boolean).join(', ')})`,
    })),
    ...metadata.devices.map((device) => ({ ...device, kind: `Device (${device.type})` })),
  ];
}

function CharmTabs({ charm: { slug: id, name, latest } }: { charm: Charm }): ReactNode {
  const { readsFleet } = useSession();
  const needs = latest ? needsOf(latest) : [];
  return (
    <Tabs
      panels={{
        Readme: latest && <StoreReadme revision={latest} />,
        Options: latest && latest.config.length > 0 && (
          <Table
            rows={latest.config}
            columns={[
              ...describedColumns,
              { label: 'Type', minor: true, cell: ({ type }) => formatEnum(type) },
              {
                label: 'Default',
                kind: 'wide',
                cell: (option) => option.default !== null && <code>{formatValue(option.default)}</code>,
              },
            ]}
          />
        ),
        Actions: latest && latest.actions.length > 0 && (
          <Table rows={latest.actions} columns={describedColumns} />
        ),
        Needs: needs.length > 0 && (
          <Table rows={needs} columns={[...describedColumns, { label: 'Kind', cell: ({ kind }) => kind }]} />
        ),
        Revisions: (
          <Paged
            query={CharmRevisions}
            variables={{ id }}
            pick={({ charm }) => charm?.revisions}
            columns={revisionColumns}
            empty={<Empty title="No published revisions" />}
          />
        ),
        Nodes: readsFleet && (
          <Paged
            query={CharmNodes}
            variables={{ id }}
            pick={({ charm }) => charm?.deployedOn}
            columns={nodeColumns}
            empty={
              <Empty title="No node runs it">A node counts when its juju_charms fact lists this charm.</Empty>
            }
          />
        ),
        Bundles: (
          <Paged
            query={CharmBundles}
            variables={{ id }}
            pick={({ charm }) => charm?.bundles}
            columns={bundleColumns}
            empty={
              <Empty title="No bundle deploys it">One that names it in its bundle.yaml shows here.</Empty>
            }
          />
        ),
        Related: latest && <Related id={id} />,
        Articles: (
          <Paged
            query={CharmArticles}
            variables={{ id }}
            pick={({ charm }) => charm?.articles}
            columns={articleColumns}
            empty={<NoArticles about={name} />}
          />
        ),
      }}
    />
  );
}

function Related({ id }: { id: string }): ReactNode {
  return (
    <Paged
      query={CharmNeighbours}
      variables={{ id }}
      pick={({ charm }) => charm?.latest?.related}
      empty={
        <Empty title="No related charms">A charm at the other end of one of its interfaces shows here.</Empty>
      }
      columns={[
        {
          label: 'Charm',
          kind: 'wide',
          cell: ({ revision }) => <Link href={paths.charm(revision.entry.slug)}>{revision.id}</Link>,
        },
        { label: 'Role', cell: ({ role }) => formatEnum(role) },
        { label: 'Interface', cell: (related) => <code>{related.interface}</code> },
      ]}
    />
  );
}
