import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { ACTIVE } from '../charts/health-bar.js';
import { Time, nodesLink } from '../components/links.js';
import { Loaded, needsSignIn } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { countOf } from '../format.js';
import { useSession } from '../shell/session.js';
import { SignInForm } from '../shell/sign-in.js';
import { NothingFails } from './failures.js';
import { FirstSteps, NoArticles, NoModules } from './first-steps.js';
import {
  DownloadsCard,
  ExpiryCard,
  HealthCard,
  PopularModulesCard,
  RunsCard,
  UsedModulesCard,
} from './overview-charts.js';
import { CatalogueTiles, FleetTiles } from './overview-tiles.js';
import { OverviewArticles, OverviewFailures, OverviewReleases } from './overview.generated.js';
import { faultOf, gistOf } from './run-cells.js';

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
        {readsFleet && <HealthCard />}
        {readsFleet && <RunsCard />}
        {readsFleet && <FailuresCard />}
        {readsFleet && <ExpiryCard />}
        {readsFleet ? <UsedModulesCard /> : <PopularModulesCard />}
        <DownloadsCard />
      </div>
      <div className="card-row">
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

function FailuresCard(): ReactNode {
  return (
    <Card title="Failures" flush aside={<Link href="/failures">All failures</Link>}>
      <Loaded result={useQuery(OverviewFailures, {})}>
        {({ nodeFailures }) =>
          nodeFailures?.items.length === 0 ? (
            <NothingFails />
          ) : (
            <ul className="list brief">
              {nodeFailures?.items.map((failure) => (
                <li key={failure.id}>
                  <div title={failure.error.message}>
                    <b>{faultOf(failure)}</b>
                    <p className="muted small">{gistOf(failure.error)}</p>
                  </div>
                  <Link href={nodesLink({ ...ACTIVE, failure: failure.id })}>
                    {countOf(failure.nodeCount, 'node')}
                  </Link>
                </li>
              ))}
            </ul>
          )
        }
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
