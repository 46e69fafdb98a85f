import type { ReactNode } from 'react';
import type { RunHealth, RunReportFilter } from '../../schema/generated/graph.js';
import { type ParameterChanges, paths } from '../address.js';
import { type Loading, useQuery } from '../api/hooks.js';
import { type ChartColumn, ColumnChart } from '../charts/column-chart.js';
import { HEALTH_COLOURS, Legend } from '../charts/health-bar.js';
import { Problem } from '../components/feedback.js';
import { Loaded } from '../components/loaded.js';
import { DAY_MS, formatEnum, formatInstant, formatNumber, formatPeriod } from '../format.js';
import {
  type PeriodCounts,
  RunMarks,
  type RunMarksResult,
  RunSeries,
  type RunSeriesResult,
} from './runs.generated.js';

const HOUR_MS = 3_600_000;
const TICKS = 5;
const MARKS_NAMED = 3;

interface Span {
  label: string;
  periods: number;
  periodMs: number;
}

export const SPANS = {
  fortnight: { label: '14 days', periods: 14, periodMs: DAY_MS },
  months: { label: '60 days', periods: 60, periodMs: DAY_MS },
  day: { label: '24 hours', periods: 24, periodMs: HOUR_MS },
  days: { label: '72 hours', periods: 72, periodMs: HOUR_MS },
} satisfies Record<string, Span>;

/** From the bottom up, so that failures stand on the axis, where small numbers can be compared. */
const PARTS = [
  ['COMPILE_FAILED', 'compileFailed'],
  ['FAILED', 'failed'],
  ['PENDING', 'pending'],
  ['CHANGED', 'changed'],
  ['UNCHANGED', 'unchanged'],
] as const satisfies [RunHealth, keyof PeriodCounts][];

export interface Mark {
  kind: 'deploy' | 'release';
  id: string;
  name: string;
  at: string;
  href: string;
}

export interface Series {
  counts: Loading<RunSeriesResult>;
  marked: Loading<RunMarksResult>;
  /** Latest first. */
  marks: Mark[];
  /** Whether the time from one instant to another touches the filter's times. */
  isChosen: (from: number, to: number) => boolean;
}

const instant = (time: number): string => new Date(time).toISOString();

function marksOf({ deploys, releases }: RunMarksResult, environment: string | null | undefined): Mark[] {
  const deployed = (deploys?.items ?? [])
    .filter(({ environmentName }) => !environment || environmentName === environment)
    .map(({ id, environmentName: name, deployedAt: at }): Mark => {
      return { kind: 'deploy', id, name, at, href: `${paths.environment(name)}?tab=deploys` };
    });
  const released = releases.items.map(({ slug: id, version, createdAt: at }): Mark => {
    const module = id.slice(0, -version.length - 1);
    return { kind: 'release', id, name: `${module} ${version}`, at, href: paths.release(module, version) };
  });
  return [...deployed, ...released].sort((one, other) => other.at.localeCompare(one.at));
}

/** A series ends now, or on the day when the filter's times end, if it would otherwise miss their start. */
export function useRunSeries(
  { periods, periodMs }: Span,
  { since, before, ...filter }: RunReportFilter,
): Series {
  const [from, to] = [Date.parse(since ?? '') || -Infinity, Date.parse(before ?? '') || Infinity];
  const now = (Math.floor(Date.now() / periodMs) + 1) * periodMs;
  const length = periods * periodMs;
  const end = from < now - length ? Math.min(Math.max(Math.ceil(to / DAY_MS), 0) * DAY_MS, now) : now;
  const until = end < now ? instant(end) : undefined;
  const variables = { filter: { ...filter, before: until }, periods, hourly: periodMs === HOUR_MS };
  const counts = useQuery(RunSeries, variables, { keepPreviousData: true });
  const marked = useQuery(
    RunMarks,
    { since: instant(end - length), before: until },
    { keepPreviousData: true },
  );
  return {
    counts,
    marked,
    marks: marked.data ? marksOf(marked.data, filter.environment) : [],
    isChosen: (start, stop) => stop > from && start < to,
  };
}

function summarize(marks: readonly Mark[]): ChartColumn['marks'] {
  return (['release', 'deploy'] as const).flatMap((kind) => {
    const names = [...new Set(marks.filter((mark) => mark.kind === kind).map(({ name }) => name))];
    const more = names.length > MARKS_NAMED ? ` and ${formatNumber(names.length - MARKS_NAMED)} more` : '';
    const text = `${kind === 'deploy' ? 'Deployed' : 'Released'} ${names.slice(0, MARKS_NAMED).join(', ')}${more}`;
    return names.length > 0 ? [{ kind, text }] : [];
  });
}

interface ChartProps {
  series: Series;
  /** The address of the runs with these parameters. */
  linkTo: (parameters: ParameterChanges) => string;
  /** The list below is of events, which cannot be narrowed to a health. */
  overEvents?: boolean;
}

export function RunsChart({
  series: { counts, marked, marks, isChosen },
  linkTo,
  overEvents,
}: ChartProps): ReactNode {
  const draw = ({ runsByHour, runsByDay }: RunSeriesResult): ReactNode => {
    const periods = runsByHour ?? runsByDay;
    if (!periods?.[0]) return null;
    const periodMs = runsByHour ? HOUR_MS : DAY_MS;
    const tickEvery = Math.ceil(periods.length / TICKS);
    const hour = { hour: 'numeric', weekday: 'short' } as const;
    const columns = periods.map((period, index): ChartColumn => {
      const { startsAt } = period;
      const start = Date.parse(startsAt);
      const before = instant(start + periodMs);
      const day = formatPeriod(startsAt, { month: 'short', day: 'numeric' });
      const tick = runsByHour ? new Date(start).toLocaleString('en', hour) : day;
      return {
        name: runsByHour ? formatInstant(startsAt) : `${day} (UTC)`,
        tick: index % tickEvery === Math.ceil(tickEvery / 2) - 1 ? tick : undefined,
        parts: PARTS.map(([health, field]) => ({
          label: formatEnum(health).toLowerCase(),
          value: period[field],
          colour: HEALTH_COLOURS[health],
        })),
        marks: summarize(marks.filter(({ at }) => at >= startsAt && at < before)),
        href: linkTo({ since: startsAt, before }),
        faded: !isChosen(start, start + periodMs),
      };
    });
    const since = periods[0].startsAt;
    const end = Date.parse(since) + periods.length * periodMs;
    const slices = PARTS.map(([health, field]) => ({
      label: formatEnum(health),
      value: periods.reduce((sum, period) => sum + period[field], 0),
      colour: HEALTH_COLOURS[health],
      href: overEvents
        ? null
        : linkTo({
            health: health.toLowerCase(),
            since,
            before: end < Date.now() ? instant(end) : null,
          }),
    }));
    return (
      <>
        <ColumnChart label={`Runs by ${runsByHour ? 'hour' : 'day'}`} columns={columns} />
        <Legend slices={slices}>
          {(['deploy', 'release'] as const).map((kind) => (
            <span key={kind}>
              <i className={`mark ${kind}`} />
              {kind}
            </span>
          ))}
        </Legend>
      </>
    );
  };
  const cut = [marked.data?.deploys, marked.data?.releases].some(
    (page) => page && page.totalCount > page.items.length,
  );
  return (
    <>
      <Loaded result={counts}>{draw}</Loaded>
      {cut && (
        <p className="muted small">There are too many deploys or releases, so only the latest are marked.</p>
      )}
      <Problem error={marked.error} retry={marked.retry} />
    </>
  );
}
