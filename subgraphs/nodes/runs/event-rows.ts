// From a report's findings to its searchable events.
import { capitalized } from '../../../puppet/resources.js';
import type { RunOutcome, RunStatus } from '../../../schema/generated/nodes.js';
import { indexedValue } from '../formats/fact-index.js';
import type { Findings, FoundEvent, FoundResource } from '../formats/run-reports.js';
import { canonicalName } from '../rules/classification.js';
import { shortened } from './diagnosis.js';
import type { EventRow } from './entities.js';

const MAX_EVENTS_PER_RUN = 1000;
const MAX_VALUE_LENGTH = 1000;

/** Past the cap, the events that are kept are those that come first here. */
const PRECEDENCE: readonly RunOutcome[] = ['FAILED', 'CHANGED', 'PENDING', 'SKIPPED'];
const OUTCOMES = new Map<string | null, RunOutcome>([
  ['failure', 'FAILED'],
  ['success', 'CHANGED'],
  ['noop', 'PENDING'],
]);

export type RunEvents = {
  rows: Omit<EventRow, 'reportId' | 'certname' | 'environmentName' | 'occurredAt'>[];
  omitted: number;
};

interface Happening {
  resource: FoundResource;
  event: FoundEvent | null;
  outcome: RunOutcome;
}

export function eventsOf(status: RunStatus, { resources }: Findings): RunEvents {
  const all = resources
    // A good run skips what is outside its schedule or its tags, every time.
    .filter(({ outcome }) => outcome !== 'SKIPPED' || status === 'FAILED')
    .flatMap(happeningsOf)
    .map((happening, position) => ({ ...happening, position }));
  const kept = all
    .sort((left, right) => PRECEDENCE.indexOf(left.outcome) - PRECEDENCE.indexOf(right.outcome))
    .slice(0, MAX_EVENTS_PER_RUN);
  return { rows: kept.map(toRow), omitted: all.length - kept.length };
}

function happeningsOf(resource: FoundResource): Happening[] {
  const told = resource.events.flatMap((event) => {
    const outcome = OUTCOMES.get(event.status);
    return outcome ? [{ resource, event, outcome }] : [];
  });
  const explained = told.some(({ outcome }) => outcome === resource.outcome);
  return explained ? told : [...told, { resource, event: null, outcome: resource.outcome }];
}

/** A type as a catalog spells it, such as `File`. */
export function typeKey(type: string): string {
  return indexedValue(capitalized(type));
}

export function classKey(name: string): string {
  return indexedValue(canonicalName(name));
}

function toRow({
  resource,
  event,
  outcome,
  position,
}: Happening & { position: number }): RunEvents['rows'][0] {
  return {
    position,
    outcome,
    corrective: event?.corrective ?? false,
    type: typeKey(resource.type),
    titleKey: indexedValue(resource.title),
    property: event?.property ? indexedValue(event.property) : null,
    ...codeAround(resource),
    details: {
      title: shortened(resource.title),
      message: event?.message ? shortened(event.message) : null,
      previousValue: shortValue(event?.previousValue),
      desiredValue: shortValue(event?.desiredValue),
      file: resource.file && shortened(resource.file),
      line: resource.line,
    },
  };
}

/** In a containment path a class has no title, and a defined resource has one. */
function codeAround(resource: FoundResource): Pick<EventRow, 'className' | 'moduleName'> {
  const containers = resource.containmentPath.filter(
    (step) => step !== '' && !/^(Stage|Node)\[/.test(step) && !step.startsWith(`${resource.type}[`),
  );
  const className = containers.findLast((step) => !step.includes('['));
  const [module = 'main'] = canonicalName(containers.at(-1) ?? 'main').split(/::|\[/, 1);
  return {
    className: className === undefined ? null : classKey(className),
    moduleName: module === 'main' ? null : indexedValue(module),
  };
}

function shortValue(value: unknown): unknown {
  if (value == null) return null;
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return text.length > MAX_VALUE_LENGTH ? shortened(text, MAX_VALUE_LENGTH) : value;
}
