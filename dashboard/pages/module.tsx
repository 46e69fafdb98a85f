import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths, useParameters } from '../address.js';
import { run } from '../api/client.js';
import { useQuery } from '../api/hooks.js';
import { DownloadsChart } from '../charts/downloads-chart.js';
import { Badge, Tags } from '../components/badges.js';
import { Command } from '../components/command.js';
import { DownloadButton } from '../components/download.js';
import { Warning } from '../components/feedback.js';
import { AccountLink, EnvironmentLink, OutsideLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading } from '../components/page.js';
import { countOf, formatBytes, formatNumber, formatValue, shellWord } from '../format.js';
import { server } from '../server.js';
import { useSession } from '../shell/session.js';
import { OwnerActions } from './module-actions.js';
import { ModuleTabs } from './module-tabs.js';
import {
  ModuleDetails,
  type ModuleDetailsResult,
  ModuleDownloads,
  ModuleTarball,
  ModuleUse,
  type ShownRelease,
} from './module.generated.js';

interface Shown {
  module: NonNullable<ModuleDetailsResult['module']>;
  release: ShownRelease | null;
}

export function ModulePage({ id }: { id: string }): ReactNode {
  const version = useParameters().get('version');
  const result = useQuery(ModuleDetails, { slug: id, release: `${id}-${version}`, pinned: version !== null });
  return (
    <Loaded result={result}>
      {({ module, release }) => {
        if (!module) return <Missing what={`module ${id}`} list="/modules" />;
        if (version !== null && !release)
          return <Missing what={`release ${version} of ${id}`} list={`${paths.module(id)}?tab=releases`} />;
        return <ModuleView module={module} release={release ?? module.currentRelease ?? null} />;
      }}
    </Loaded>
  );
}

function ModuleView({ module, release }: Shown): ReactNode {
  const { readsFleet } = useSession();
  const { slug } = module;
  return (
    <>
      <Heading
        title={slug}
        parent={['Modules', '/modules']}
        badges={
          <>
            {release && <span className="tag">{release.version}</span>}
            {module.fromUpstream && <Badge>From upstream</Badge>}
          </>
        }
        actions={
          <>
            <OwnerActions module={module} />
            {release && (
              <DownloadButton
                label="Download"
                fileName={`${release.slug}.tar.gz`}
                grant={async () => (await run(ModuleTarball, { release: release.slug })).release?.download}
              />
            )}
          </>
        }
      >
        {module.summary}
      </Heading>
      <Cautions module={module} release={release} />
      <Columns
        side={
          <>
            {release && (
              <Card title="Install">
                <Command
                  label="Puppet"
                  text={`puppet module install ${shellWord(slug)} --version ${shellWord(release.version)} --module_repository ${server.url}`}
                />
                <Command
                  label="Puppetfile"
                  text={`forge '${server.url}'\nmod '${slug}', '${release.version}'`}
                />
              </Card>
            )}
            <Particulars module={module} release={release} />
            {readsFleet && <FleetUse slug={slug} />}
            {release && release.dependencies.length > 0 && <Dependencies release={release} />}
            <Downloads slug={slug} />
          </>
        }
      >
        <ModuleTabs slug={slug} release={release} />
      </Columns>
    </>
  );
}

function Cautions({ module, release }: Shown): ReactNode {
  const { actsFor } = useSession();
  const replacement = module.supersededBySlug;
  const deleted = module.deletedAt ? module : release?.deletedAt ? release : null;
  return (
    <>
      {deleted && (
        <Warning>
          <b>This {deleted === module ? 'module' : 'release'} was deleted.</b> {deleted.deletedFor}
        </Warning>
      )}
      {module.deprecatedAt && (
        <Warning>
          <b>Deprecated.</b>{' '}
          {replacement && (
            <>
              Use <Link href={paths.module(replacement)}>{replacement}</Link> instead.{' '}
            </>
          )}
          {module.deprecatedFor}
        </Warning>
      )}
      {actsFor(module.ownerLogin) &&
        release?.warnings.map((warning) => <Warning key={warning}>{warning}</Warning>)}
      {release?.outdated && (
        <Warning>
          There is <Link href={paths.module(module.slug)}>a newer release</Link>.
        </Warning>
      )}
    </>
  );
}

function Particulars({ module, release }: Shown): ReactNode {
  const { license } = (release?.metadata ?? {}) as { license?: unknown };
  return (
    <Card title="About">
      <Details
        of={{
          Owner: module.owner ? <AccountLink account={module.owner} /> : module.ownerLogin,
          Published: release && <Time at={release.createdAt} />,
          Downloads: formatNumber(module.downloads),
          Size: release && formatBytes(release.fileSize),
          Licence: license ? formatValue(license) : null,
          Project: module.homepageUrl && <OutsideLink url={module.homepageUrl} />,
          Issues: module.issuesUrl && <OutsideLink url={module.issuesUrl} />,
          Tags: release && release.tags.length > 0 && <Tags tags={release.tags} />,
        }}
      />
    </Card>
  );
}

function FleetUse({ slug }: { slug: string }): ReactNode {
  return (
    <Card
      title="In the fleet"
      aside={<Link href={`${paths.report('impact')}?module=${encodeURIComponent(slug)}`}>Impact report</Link>}
    >
      <Loaded result={useQuery(ModuleUse, { slug })}>
        {({ module }) => {
          const { usedBy, environments } = module ?? {};
          const unlisted = environments ? environments.totalCount - environments.items.length : 0;
          return (
            <Details
              of={{
                'Used by': usedBy && (
                  <Link href={`${paths.module(slug)}?tab=nodes`}>{countOf(usedBy.totalCount, 'node')}</Link>
                ),
                'Deployed to': environments && (
                  <span className="row">
                    {environments.items.map(({ name }) => (
                      <EnvironmentLink key={name} name={name} />
                    ))}
                    {environments.totalCount === 0 && 'No environment'}
                    {unlisted > 0 && `and ${formatNumber(unlisted)} more`}
                  </span>
                ),
              }}
            />
          );
        }}
      </Loaded>
    </Card>
  );
}

function Dependencies({ release }: { release: ShownRelease }): ReactNode {
  return (
    <Card title="Dependencies" flush>
      <ul className="list">
        {release.dependencies.map(({ slug, range, module }, index) => (
          <li key={index}>
            {module ? (
              <Link href={paths.module(module.slug)}>{slug}</Link>
            ) : (
              <span title="Not in this Forge">{slug}</span>
            )}
            <span className="muted">{range}</span>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function Downloads({ slug }: { slug: string }): ReactNode {
  return (
    <Card title="Downloads">
      <Loaded result={useQuery(ModuleDownloads, { slug })}>
        {({ days }) => (
          <DownloadsChart tickDays={10} series={[{ label: 'in 30 days', colour: 'accent', days }]} />
        )}
      </Loaded>
    </Card>
  );
}
