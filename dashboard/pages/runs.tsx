import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { linkWithParameters, useParameters } from '../address.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { Choices, useChoice } from '../components/filters.js';
import { Time } from '../components/links.js';
import { Card, Columns, Heading, Tabs } from '../components/page.js';
import { RunsChart, SPANS, type Series, useRunSeries } from './runs-chart.js';
import { EventFields, RunFields } from './runs-fields.js';
import { eventFilterOf, runFilterOf, runsLink } from './runs-filter.js';
import { Events, ResourceCounts, Runs } from './runs-lists.js';

const VIEW_PARAMETERS = ['tab', 'span', 'page'];

export function RunsPage(): ReactNode {
  const parameters = useParameters();
  const tab = parameters.get('tab');
  const [runs, events] = [runFilterOf(parameters), eventFilterOf(parameters)];
  // Above a list of events, the chart counts the runs that had them.
  const { since, before, node, environment, ...event } = events;
  const overEvents = tab === 'events' || tab === 'resources';
  const charted = overEvents ? { since, before, node, environment, event } : runs;
  const series = useRunSeries(SPANS[useChoice('span', SPANS)], charted);
  const filtered = [...parameters.keys()].some((name) => !VIEW_PARAMETERS.includes(name));
  return (
    <>
      <Heading
        title="Runs"
        actions={
          filtered && (
            <Link className="button" href={runsLink({ tab, span: parameters.get('span') })}>
              Clear filters
            </Link>
          )
        }
      >
        Puppet&apos;s runs across the fleet. Choose a column to list its runs.
      </Heading>
      <div className="runs-top">
        <Columns side={<Happenings series={series} />}>
          <Card
            title={overEvents ? 'Runs with such events' : 'Runs over time'}
            aside={<Choices parameter="span" of={SPANS} />}
          >
            <RunsChart series={series} linkTo={linkWithParameters} overEvents={overEvents} />
          </Card>
        </Columns>
      </div>
      <Tabs
        panels={{
          Runs: (
            <>
              <RunFields />
              <Runs filter={runs} />
            </>
          ),
          Events: (
            <>
              <EventFields />
              <Events filter={events} />
            </>
          ),
          Resources: (
            <>
              <EventFields />
              <ResourceCounts
                filter={events}
                linkTo={(resource) => linkWithParameters({ tab: 'events', resource })}
                empty={<NoMatch things="resources" />}
              />
            </>
          ),
        }}
      />
    </>
  );
}

/** The chart's marks in words, within the chosen times. */
function Happenings({ series: { marks, marked, isChosen } }: { series: Series }): ReactNode {
  const shown = marks.filter(({ at }) => isChosen(Date.parse(at), Date.parse(at) + 1));
  return (
    <Card title="Deploys and releases" flush>
      {shown.length > 0 ? (
        <ul className="list happenings">
          {shown.map(({ kind, id, name, at, href }) => (
            <li key={id}>
              <i className={`mark ${kind}`} />
              <Link href={href}>{kind === 'deploy' ? `Deploy to ${name}` : name}</Link>
              <span className="muted">
                <Time at={at} />
              </span>
            </li>
          ))}
        </ul>
      ) : (
        marked.data && !marked.error && <Empty title="None in this time" />
      )}
    </Card>
  );
}
