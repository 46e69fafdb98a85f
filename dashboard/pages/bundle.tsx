import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Badge, SvgImage, Tags } from '../components/badges.js';
import { Empty } from '../components/feedback.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { Table } from '../components/table.js';
import { BundleDetails, type BundleDetailsResult, BundleRevisions } from './bundle.generated.js';
import { StoreEntryView, StoreReadme, revisionColumns } from './store-entry.js';

export function BundlePage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(BundleDetails, { id })}>
      {({ bundle }) =>
        bundle ? <BundleView bundle={bundle} /> : <Missing what={`bundle ${id}`} list="/bundles" />
      }
    </Loaded>
  );
}

function BundleView({ bundle }: { bundle: NonNullable<BundleDetailsResult['bundle']> }): ReactNode {
  const { latest } = bundle;
  return (
    <StoreEntryView
      entry={bundle}
      revision={latest}
      parent={['Bundles', '/bundles']}
      details={{
        Units: latest?.unitCount,
        Machines: !latest?.kubernetes && latest?.machineCount,
        'Runs on': latest?.kubernetes ? 'Kubernetes' : latest?.defaultBase,
      }}
    >
      {latest && (
        <Card flush>
          <div className="card-body">
            <SvgImage
              svg={latest.diagramSvg}
              alt={`The services of ${bundle.name} and their relations`}
              className="diagram"
            />
          </div>
          <Table
            rows={latest.services}
            columns={[
              {
                label: 'Service',
                cell: ({ name, exposed }) => (
                  <span className="row">
                    {name} {exposed && <Badge tone="info">Exposed</Badge>}
                  </span>
                ),
              },
              {
                label: 'Charm',
                kind: 'wide',
                cell: ({ charm, charmId, channel, revision, base }) => (
                  <span className="row">
                    {charm ? <Link href={paths.charm(charm.entry.slug)}>{charmId}</Link> : charmId}
                    <Tags
                      tags={[channel, revision === null ? null : `revision ${revision}`, base].flatMap(
                        (tag) => tag ?? [],
                      )}
                    />
                  </span>
                ),
              },
              { label: 'Units', kind: 'number', cell: ({ units }) => units },
            ]}
          />
        </Card>
      )}
      <Tabs
        panels={{
          Readme: latest && <StoreReadme revision={latest} />,
          Revisions: (
            <Paged
              query={BundleRevisions}
              variables={{ id: bundle.slug }}
              pick={(data) => data.bundle?.revisions}
              columns={revisionColumns}
              empty={<Empty title="No published revisions" />}
            />
          ),
        }}
      />
    </StoreEntryView>
  );
}
