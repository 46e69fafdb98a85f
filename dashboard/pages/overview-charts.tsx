import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { DownloadsChart } from '../charts/downloads-chart.js';
import { ExpiryChart } from '../charts/expiry-chart.js';
import { ACTIVE, healthSlices } from '../charts/health-bar.js';
import { Ranking } from '../charts/ranking.js';
import { RingChart } from '../charts/ring-chart.js';
import { Empty } from '../components/feedback.js';
import { Loaded } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { NoModules, NoNodes } from './first-steps.js';
import {
  OverviewDownloads,
  OverviewExpiry,
  OverviewNodeCounts,
  OverviewPopularModules,
  OverviewPublishedModules,
  OverviewUsedModules,
} from './overview.generated.js';
import { RunsChart, SPANS, useRunSeries } from './runs-chart.js';
import { runsLink } from './runs-filter.js';

export function HealthCard(): ReactNode {
  return (
    <Card title="Health" aside={<Link href="/nodes">All nodes</Link>}>
      <Loaded result={useQuery(OverviewNodeCounts, {})}>
        {({ byHealth }) =>
          byHealth?.items.length ? (
            <RingChart slices={healthSlices(byHealth.items, ACTIVE)} unit="nodes" />
          ) : (
            <NoNodes />
          )
        }
      </Loaded>
    </Card>
  );
}

export function RunsCard(): ReactNode {
  return (
    <Card title="Runs" aside={<Link href="/runs">All runs</Link>}>
      <RunsChart series={useRunSeries(SPANS.fortnight, {})} linkTo={runsLink} />
    </Card>
  );
}

export function ExpiryCard(): ReactNode {
  return (
    <Card title="Certificate expiry" aside={<Link href="/certificates?state=signed">Soonest first</Link>}>
      <Loaded result={useQuery(OverviewExpiry, {})}>
        {({ certificateExpiryByMonth: counts }) =>
          counts?.length ? (
            <ExpiryChart counts={counts} />
          ) : (
            <Empty title="No signed certificates">
              Once you sign <Link href="/certificates">a request</Link>, this shows when certificates run out.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

export function UsedModulesCard(): ReactNode {
  const usage = useQuery(OverviewUsedModules, {});
  const used = usage.data?.mostUsedModules ?? [];
  // Nodes also use modules that are not in this Forge, and those have no page.
  const published = useQuery(OverviewPublishedModules, { slugs: used.flatMap(({ slug }) => slug ?? []) });
  const entries = used.map(({ name, slug, nodeCount }) => {
    const module = published.data?.modules.items.find((item) => item.slug.toLowerCase() === slug);
    return { label: slug ?? name, value: nodeCount, href: module ? paths.module(module.slug) : null };
  });
  return (
    <Card title="Most used modules" aside={<span className="muted">Nodes</span>}>
      <Loaded result={usage}>
        {() =>
          entries.length > 0 ? (
            <Ranking entries={entries} />
          ) : (
            <Empty title="No modules in use">
              A module counts once a node&apos;s catalog holds one of its classes.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

export function PopularModulesCard(): ReactNode {
  return (
    <Card title="Most downloaded modules" aside={<Link href="/modules">All modules</Link>}>
      <Loaded result={useQuery(OverviewPopularModules, {})}>
        {({ modules: { items } }) =>
          items.length > 0 ? (
            <Ranking
              entries={items.map(({ slug, downloads }) => ({
                label: slug,
                value: downloads,
                href: paths.module(slug),
              }))}
            />
          ) : (
            <NoModules />
          )
        }
      </Loaded>
    </Card>
  );
}

export function DownloadsCard(): ReactNode {
  return (
    <Card title="Downloads" aside={<span className="muted">Last 30 days</span>}>
      <Loaded result={useQuery(OverviewDownloads, {})}>
        {({ modules, charms }) =>
          [...modules, ...charms].some(({ downloads }) => downloads > 0) ? (
            <DownloadsChart
              tickDays={6}
              series={[
                { label: 'module downloads', colour: 'accent', days: modules },
                { label: 'charm and bundle downloads', colour: 'second', days: charms },
              ]}
            />
          ) : (
            <Empty title="No downloads lately">
              Each module&apos;s and charm&apos;s page has the command that installs it.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}
