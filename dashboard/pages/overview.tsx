import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Empty } from '../components/feedback.js';
import { Time } from '../components/links.js';
import { Loaded, needsSignIn } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { useSession } from '../shell/session.js';
import { SignInForm } from '../shell/sign-in.js';
import { FirstSteps, NoArticles, NoModules } from './first-steps.js';
import {
  DownloadsCard,
  ExpiryCard,
  PopularModulesCard,
  RunStatusCard,
  UsedModulesCard,
} from './overview-charts.js';
import { CatalogueTiles, FleetTiles } from './overview-tiles.js';
import { OverviewArticles, OverviewFailedRuns, OverviewReleases } from './overview.generated.js';

export function OverviewPage(): ReactNode {
  const { viewer, readsFleet, ended } = useSession();
  const releases = useQuery(OverviewReleases, {});
  if (!viewer && (ended || needsSignIn(releases.error)))
    return <SignInForm reason={releases.error?.message} />;
  // A private server must not flash its cards before it asks for a sign-in.
  if (!viewer && !releases.data && !releases.error) return null;
  return (
    <>
      <Heading title="Overview">
        {!viewer && (
          <>
            The public catalogue. <Link href="/sign-in">Sign in</Link> to see nodes, certificates and reports.
          </>
        )}
      </Heading>
      {viewer && <FirstSteps />}
      {readsFleet ? <FleetTiles /> : <CatalogueTiles />}
      <div className="chart-grid">
        {readsFleet && <RunStatusCard />}
        {readsFleet && <ExpiryCard />}
        {readsFleet ? <UsedModulesCard /> : <PopularModulesCard />}
        <DownloadsCard />
      </div>
      <div className="card-row">
        {readsFleet && <FailedRunsCard />}
        <Card title="New releases" flush aside={<Link href="/modules?sort=newest">More</Link>}>
          <Loaded result={releases}>
            {({ releases: { items } }) => (
              <Recent
                empty={<NoModules />}
                events={items.map(({ module: { slug }, version, createdAt }) => ({
                  label: `${slug} ${version}`,
                  href: paths.release(slug, version),
                  at: createdAt,
                }))}
              />
            )}
          </Loaded>
        </Card>
        <ArticlesCard />
      </div>
    </>
  );
}

function FailedRunsCard(): ReactNode {
  return (
    <Card title="Failing nodes" flush aside={<Link href="/nodes?status=failed">More</Link>}>
      <Loaded result={useQuery(OverviewFailedRuns, {})}>
        {({ nodes }) => (
          <Recent
            empty={<Empty title="Nothing is failing">A node whose last run failed shows here.</Empty>}
            events={(nodes?.items ?? []).map(({ certname, lastSeenAt }) => ({
              label: certname,
              href: paths.node(certname),
              at: lastSeenAt,
            }))}
          />
        )}
      </Loaded>
    </Card>
  );
}

function ArticlesCard(): ReactNode {
  return (
    <Card title="From the team" flush aside={<Link href="/articles">More</Link>}>
      <Loaded result={useQuery(OverviewArticles, {})}>
        {({ articles: { items } }) => (
          <Recent
            empty={<NoArticles />}
            events={items.map(({ title, number, publishedAt }) => ({
              label: title,
              href: paths.article(number),
              at: publishedAt,
            }))}
          />
        )}
      </Loaded>
    </Card>
  );
}

function Recent({
  events,
  empty,
}: {
  events: { label: string; href: string; at: string | null }[];
  empty: ReactNode;
}): ReactNode {
  if (events.length === 0) return empty;
  return (
    <ul className="list">
      {events.map(({ label, href, at }) => (
        <li key={href}>
          <Link href={href}>{label}</Link>
          <span className="muted">
            <Time at={at} />
          </span>
        </li>
      ))}
    </ul>
  );
}
