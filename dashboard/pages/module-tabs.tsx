import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Badge } from '../components/badges.js';
import { Empty } from '../components/feedback.js';
import { Time } from '../components/links.js';
import { Live } from '../components/live.js';
import { Loaded } from '../components/loaded.js';
import { Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { Prose } from '../components/prose.js';
import type { Column } from '../components/table.js';
import { useSession } from '../shell/session.js';
import { NoArticles } from './first-steps.js';
import { Automation } from './module-automation.js';
import { Impact } from './module-impact.js';
import {
  ModuleArticles,
  ModuleDependents,
  ModuleNodes,
  ModuleReference,
  ModuleReleases,
  type ReleaseRow,
  type ShownRelease,
} from './module.generated.js';
import { articleColumns, downloadsColumn, moduleColumns, nodeColumns } from './rows.js';

export function ModuleTabs({ slug, release }: { slug: string; release: ShownRelease | null }): ReactNode {
  const { readsFleet } = useSession();
  return (
    <Tabs
      panels={{
        Readme: release && <Document html={release.readme} file="README.md" />,
        Reference: release && <Reference release={release.slug} />,
        Changelog: release?.changelog && <Prose html={release.changelog} tabbed />,
        Tasks: release && release.tasks.length + release.plans.length > 0 && <Automation release={release} />,
        Releases: <Releases slug={slug} />,
        Impact: readsFleet && (
          <Live>
            <Impact slug={slug} />
          </Live>
        ),
        Nodes: readsFleet && (
          <Live>
            {' '}
            <Paged
              query={ModuleNodes}
              variables={{ slug }}
              pick={({ module }) => module?.usedBy}
              columns={nodeColumns}
              empty={
                <Empty title="No node is known to use it">
                  A node counts once its catalog uses any part of it. A module that is needed only for its
                  facts, tasks or default providers shows none.
                </Empty>
              }
            />
          </Live>
        ),
        Dependents: (
          <Paged
            query={ModuleDependents}
            variables={{ slug }}
            pick={({ module }) => module?.dependents}
            columns={moduleColumns}
            empty={
              <Empty title="No module depends on it">
                One that names it in its metadata.json shows here.
              </Empty>
            }
          />
        ),
        Articles: (
          <Paged
            query={ModuleArticles}
            variables={{ slug }}
            pick={({ module }) => module?.articles}
            columns={articleColumns}
            empty={<NoArticles about={slug} />}
          />
        ),
      }}
    />
  );
}

function Document({ html, file }: { html: string | null | undefined; file: string }): ReactNode {
  return html ? (
    <Prose html={html} tabbed />
  ) : (
    <Empty title={`This release has no ${file}`}>Add one to the next release, and it shows here.</Empty>
  );
}

function Reference({ release }: { release: string }): ReactNode {
  return (
    <Loaded result={useQuery(ModuleReference, { release })}>
      {(data) => <Document html={data.release?.reference} file="REFERENCE.md" />}
    </Loaded>
  );
}

function Releases({ slug }: { slug: string }): ReactNode {
  const { readsFleet } = useSession();
  const columns: Column<ReleaseRow>[] = [
    {
      label: 'Version',
      kind: 'wide',
      cell: ({ version, prerelease, deletedAt }) => (
        <span className="row">
          <Link href={paths.release(slug, version)}>{version}</Link>
          {prerelease && <Badge tone="info">Prerelease</Badge>}
          {deletedAt && <Badge tone="bad">Deleted</Badge>}
        </span>
      ),
    },
    { label: 'Published', cell: ({ createdAt }) => <Time at={createdAt} /> },
    downloadsColumn,
  ];
  if (readsFleet) columns.push({ label: 'Nodes', kind: 'number', cell: ({ usedBy }) => usedBy?.totalCount });
  return (
    <Paged
      query={ModuleReleases}
      variables={{ slug, readsFleet }}
      pick={({ module }) => module?.releases}
      columns={columns}
      empty={<Empty title="No releases" />}
    />
  );
}
