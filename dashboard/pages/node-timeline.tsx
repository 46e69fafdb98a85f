import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { NodeChangeKind } from '../../schema/generated/graph.js';
import { paths, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import type { ListPage } from '../api/lists.js';
import { Badge, OUTCOME_TONES } from '../components/badges.js';
import { Empty } from '../components/feedback.js';
import { Choices, useChoice } from '../components/filters.js';
import { Place } from '../components/links.js';
import { CsvButton, GraphqlButton } from '../components/list-exports.js';
import { Loaded } from '../components/loaded.js';
import { TimeParameter } from '../components/parameter-fields.js';
import { countOf, formatDay, formatEnum, formatNumber, formatValue } from '../format.js';
import { isObject } from '../node-filter/templates.js';
import {
  NodeTimeline,
  type NodeTimelineResult,
  type NodeTimelineVariables,
  type TimelineChange,
  type TimelineEvent,
} from './node-timeline.generated.js';

const FIRST_SHOWN = 200;
const MAX_SHOWN = 1000;

type Entry = TimelineChange | TimelineEvent;

const KINDS: Record<string, { label: string; kind?: NodeChangeKind }> = {
  all: { label: 'All' },
  resources: { label: 'Resources' },
  facts: { label: 'Facts', kind: 'FACT' },
  modules: { label: 'Modules', kind: 'MODULE' },
  environment: { label: 'Environment', kind: 'ENVIRONMENT' },
  classification: { label: 'Classification', kind: 'CLASSIFICATION' },
  certificate: { label: 'Certificate', kind: 'CERTIFICATE' },
};

export function useTimeRange(): { since: string | null; before: string | null } {
  const parameters = useParameters();
  return { since: parameters.get('since') || null, before: parameters.get('before') || null };
}

export function TimeRange(): ReactNode {
  return (
    <div className="time-range">
      <TimeParameter label="Since" name="since" />
      <TimeParameter label="Before" name="before" />
    </div>
  );
}

export function Timeline({ certname }: { certname: string }): ReactNode {
  const chosen = useChoice('changes', KINDS);
  const kind = KINDS[chosen]?.kind;
  const range = useTimeRange();
  const [first, setFirst] = useState(FIRST_SHOWN);
  const variables: Omit<NodeTimelineVariables, 'first'> = {
    certname,
    withChanges: chosen !== 'resources',
    withEvents: !kind,
    changes: { ...range, kind: kind && [kind] },
    events: { ...range, outcome: ['CHANGED', 'FAILED', 'PENDING'] },
  };
  const result = useQuery(NodeTimeline, { ...variables, first }, { keepPreviousData: true });
  const pick = ({ node }: NodeTimelineResult): ListPage<Entry> | undefined => node?.changes ?? node?.events;

  const content = ({ node }: NodeTimelineResult): ReactNode => {
    const total = (node?.changes?.totalCount ?? 0) + (node?.events?.totalCount ?? 0);
    if (total === 0) {
      return (
        !result.error && (
          <Empty
            title={chosen === 'all' && !range.since && !range.before ? 'No changes yet' : 'No changes match'}
          >
            What runs do to resources shows here, with each change of a fact, a module, the environment, the
            classification or the certificate.
          </Empty>
        )
      );
    }
    // The latest of both lists together are among the latest of each.
    const entries = [...(node?.events?.items ?? []), ...(node?.changes?.items ?? [])]
      .toSorted((one, other) => Date.parse(other.occurredAt) - Date.parse(one.occurredAt))
      .slice(0, first);
    return (
      <>
        <Days entries={entries} />
        <div className="pager">
          {chosen !== 'all' && <CsvButton list={{ query: NodeTimeline, variables, pick }} />}
          <GraphqlButton query={NodeTimeline} variables={{ ...variables, first: 100 }} />
          {total > entries.length && (
            <nav className="row" aria-label="Pages">
              <span className="muted">
                The latest {formatNumber(entries.length)} of {formatNumber(total)}
                {first >= MAX_SHOWN && '. Set “Before” for earlier ones.'}
              </span>
              {first < MAX_SHOWN && (
                <button className="button" onClick={() => setFirst(Math.min(2 * first, MAX_SHOWN))}>
                  Show earlier
                </button>
              )}
            </nav>
          )}
        </div>
      </>
    );
  };
  return (
    <>
      <div className="filter-bar">
        <Choices parameter="changes" of={KINDS} />
        <TimeRange />
      </div>
      <Loaded result={result}>{content}</Loaded>
    </>
  );
}

interface Line {
  entry: Entry;
  /** How many earlier runs of that day had the same event. */
  repeats: number;
}

/** By day. A resource that fails in every run takes one line of each, and so hides nothing else. */
function linesByDay(entries: readonly Entry[]): Map<string, Map<string, Line>> {
  const days = new Map<string, Map<string, Line>>();
  for (const entry of entries) {
    const day = formatDay(entry.occurredAt);
    const lines = days.get(day) ?? new Map<string, Line>();
    const key = JSON.stringify('kind' in entry ? entry : { ...entry, occurredAt: null, report: null });
    const later = lines.get(key);
    days.set(day, lines.set(key, later ? { ...later, repeats: later.repeats + 1 } : { entry, repeats: 0 }));
  }
  return days;
}

function Days({ entries }: { entries: readonly Entry[] }): ReactNode {
  return [...linesByDay(entries)].map(([day, lines]) => (
    <div key={day} className="timeline">
      <h3>{day}</h3>
      <ol>
        {[...lines].map(([key, { entry, repeats }]) => (
          <li key={key}>
            {'kind' in entry ? <Change change={entry} /> : <Event event={entry} repeats={repeats} />}
          </li>
        ))}
      </ol>
    </div>
  ));
}

const CLOCK = new Intl.DateTimeFormat('en', { timeStyle: 'short' });

function Clock({ at }: { at: string }): ReactNode {
  return <time dateTime={at}>{CLOCK.format(new Date(at))}</time>;
}

function Values({ before, after }: { before: unknown; after: unknown }): ReactNode {
  const word = before == null ? 'added' : after == null ? 'removed' : null;
  return (
    <span className="values">
      {word && <span className="muted">{word} </span>}
      {before != null && <del className="bad">{formatValue(before)}</del>}
      {!word && ' → '}
      {after != null && <ins className="good">{formatValue(after)}</ins>}
    </span>
  );
}

/** A class that comes or goes with no parameters has nothing more to show. */
function shownValue(value: unknown, { kind, before, after }: TimelineChange): unknown {
  const comesOrGoes = kind === 'CLASSIFICATION' && (before === null || after === null);
  return comesOrGoes && formatValue(value) === '{}' ? '' : value;
}

function Change({ change }: { change: TimelineChange }): ReactNode {
  const { kind, subject, before, after, actor, omittedCount } = change;
  const certificate = kind === 'CERTIFICATE' && (after ?? before);
  const notes = [
    isObject(certificate) &&
      typeof certificate.notAfter === 'string' &&
      `expiry ${formatDay(certificate.notAfter)}`,
    actor && !actor.startsWith('node:') && `by ${actor.replace(/^user:/, '')}`,
    omittedCount > 0 && `with ${countOf(omittedCount, 'other change')}, not kept`,
  ];
  return (
    <>
      <Clock at={change.occurredAt} />
      <span className="tag">{formatEnum(kind)}</span>
      <div>
        <b>{subject}</b>{' '}
        {kind !== 'CERTIFICATE' && (
          <Values before={shownValue(before, change)} after={shownValue(after, change)} />
        )}{' '}
        <span className="muted small">{notes.filter(Boolean).join(', ')}</span>
      </div>
    </>
  );
}

function Event({ event, repeats }: { event: TimelineEvent; repeats: number }): ReactNode {
  const { outcome, previousValue, desiredValue, report } = event;
  const name = `${event.type}[${event.title}]`;
  const hasValues = outcome !== 'FAILED' && previousValue != null && desiredValue != null;
  return (
    <>
      <Clock at={event.occurredAt} />
      <Badge tone={OUTCOME_TONES[outcome]}>{formatEnum(outcome)}</Badge>
      <div>
        <b>{report ? <Link href={paths.run(report.id)}>{name}</Link> : name}</b> {event.property}{' '}
        {hasValues && <Values before={previousValue} after={desiredValue} />}{' '}
        {event.corrective && <span className="tag">Corrective</span>}{' '}
        {repeats > 0 && (
          <span className="muted small">and in {countOf(repeats, 'earlier run')} that day</span>
        )}
        {!hasValues && <p className="muted small">{event.message}</p>}
        {outcome === 'FAILED' && <Place {...event} />}
      </div>
    </>
  );
}
