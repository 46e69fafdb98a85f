import type { ReactNode } from 'react';
import { run } from '../api/client.js';
import { DownloadsChart } from '../charts/downloads-chart.js';
import { Badge, Tags } from '../components/badges.js';
import { Command } from '../components/command.js';
import { DownloadButton } from '../components/download.js';
import { Empty, Warning } from '../components/feedback.js';
import { AccountLink, Time } from '../components/links.js';
import { Card, Columns, Details, Heading } from '../components/page.js';
import { Prose } from '../components/prose.js';
import type { Column } from '../components/table.js';
import { formatBytes, formatNumber, shellWord } from '../format.js';
import { server } from '../server.js';
import {
  StoreArchive,
  type StoreEntry,
  type StoreRevision,
  type StoreRevisionRow,
} from './store-entry.generated.js';

// What the pages of a charm and of a bundle have in common.

interface Built {
  bases?: readonly { name: string; channel: string; architectures: readonly string[] }[];
}

export function basesOf({ bases = [] }: Built): string[] {
  return bases.map(({ name, channel, architectures }) => `${name}@${channel} ${architectures.join(', ')}`);
}

export const revisionColumns: Column<StoreRevisionRow & Built>[] = [
  {
    label: 'Revision',
    kind: 'wide',
    cell: (revision) => (
      <span className="row">
        <code>{revision.ownerId}</code> <Tags tags={basesOf(revision)} />
      </span>
    ),
  },
  { label: 'Published', cell: ({ publishedAt }) => <Time at={publishedAt} /> },
  { label: 'Size', kind: 'number', minor: true, cell: ({ size }) => formatBytes(size) },
];

export function StoreReadme({ revision }: { revision: StoreRevision }): ReactNode {
  if (revision.readmeHtml) return <Prose html={revision.readmeHtml} />;
  if (revision.description) return <p className="prose">{revision.description}</p>;
  return <Empty title="It has no README">Add one to the next revision, and it shows here.</Empty>;
}

interface StoreEntryProps {
  entry: StoreEntry;
  revision: StoreRevision | null;
  parent: [label: string, path: string];
  picture?: ReactNode;
  details: Record<string, ReactNode>;
  /** Further cards for the side. */
  side?: ReactNode;
  children: ReactNode;
}

export function StoreEntryView({
  entry,
  revision,
  parent,
  picture,
  details,
  side,
  children,
}: StoreEntryProps): ReactNode {
  return (
    <>
      <Heading
        title={entry.name}
        parent={parent}
        picture={picture}
        badges={
          <>
            {entry.promulgated && <Badge tone="good">Promulgated</Badge>}
            {revision?.public === false && <Badge>Private</Badge>}
          </>
        }
        actions={
          revision && (
            <DownloadButton
              label="Download"
              fileName={`${entry.name}-${revision.number}.zip`}
              grant={() => grantArchive(revision.ownerId)}
            />
          )
        }
      >
        {entry.summary}
      </Heading>
      {!revision && <Warning>It has no published revision that you may read.</Warning>}
      <Columns
        side={
          <>
            {revision && <Deploy name={entry.name} revision={revision} />}
            <Card title="About">
              <Details
                of={{
                  Owner: entry.owner && <AccountLink account={entry.owner} />,
                  Published: revision && <Time at={revision.publishedAt} />,
                  ...details,
                  Downloads: formatNumber(entry.downloads),
                  Size: revision && formatBytes(revision.size),
                  Tags: revision && revision.tags.length > 0 && <Tags tags={revision.tags} />,
                }}
              />
            </Card>
            {side}
            <Card title="Downloads">
              <DownloadsChart
                tickDays={10}
                series={[{ label: 'in 30 days', colour: 'second', days: entry.downloadsByDay }]}
              />
            </Card>
          </>
        }
      >
        {children}
      </Columns>
    </>
  );
}

async function grantArchive(id: string): Promise<{ token: string } | undefined> {
  const { charmStoreRevision } = await run(StoreArchive, { id });
  return charmStoreRevision?.archive;
}

function Deploy({ name, revision }: { name: string; revision: StoreRevision }): ReactNode {
  const id = revision.promulgatedId ?? revision.ownerId;
  const archive = `${server.url}/v4/${id}/archive`;
  const authorization = revision.public ? '' : ' -H "Authorization: Bearer $FLEETGRAPH_TOKEN"';
  return (
    <Card title="Deploy">
      <Command label="Juju, set to use this store" text={`juju deploy ${shellWord(`cs:${id}`)}`} />
      <Command
        label="Archive"
        text={`curl -fo ${shellWord(`${name}.zip`)}${authorization} ${shellWord(archive)}`}
      />
    </Card>
  );
}
