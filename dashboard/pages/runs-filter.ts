// The filters of the runs page, as its address holds them. The server says what is wrong with a value.
import type {
  ResourceEventFilter,
  RunHealth,
  RunOutcome,
  RunReportFilter,
} from '../../schema/generated/graph.js';
import type { ParameterChanges } from '../address.js';
import { FAILING } from '../charts/health-bar.js';

export function runsLink(parameters: ParameterChanges): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return `/runs?${new URLSearchParams(given)}`;
}

function reader(parameters: URLSearchParams): (name: string) => string | undefined {
  return (name) => parameters.get(name)?.trim() || undefined;
}

/** `Package[nginx]`, with or without quotes, or a type alone. */
function resourceNamed(text: string | undefined): { type: string; title?: string } | undefined {
  if (text === undefined) return undefined;
  const [, type = text, , title] = /^([^[]+?)\s*\[(['"]?)(.*)\2\]$/s.exec(text) ?? [];
  return { type, title };
}

function sharedFilter(
  parameters: URLSearchParams,
): Pick<RunReportFilter, 'node' | 'environment' | 'since' | 'before'> {
  const given = reader(parameters);
  const search = given('node');
  return {
    node: search ? { search } : undefined,
    environment: given('environment'),
    since: given('since'),
    before: given('before'),
  };
}

export function runFilterOf(parameters: URLSearchParams): RunReportFilter {
  const given = reader(parameters);
  const [health, only] = [given('health')?.toUpperCase(), given('only')];
  const [module, ...version] = given('module')?.split(/\s+/) ?? [];
  return {
    ...sharedFilter(parameters),
    health: health === 'FAILING' ? FAILING : health ? [health as RunHealth] : undefined,
    moduleVersion: module ? { module, version: version.join(' ') || undefined } : undefined,
    event: resourceNamed(given('resource')),
    correctiveChange: only === 'corrective' || undefined,
    noop: only === 'noop' || undefined,
    cachedCatalog: only === 'cached' || undefined,
  };
}

export function eventFilterOf(parameters: URLSearchParams): ResourceEventFilter {
  const given = reader(parameters);
  const [outcome, change] = [given('outcome')?.toUpperCase(), given('change')];
  return {
    ...sharedFilter(parameters),
    ...resourceNamed(given('resource')),
    outcome: outcome ? [outcome as RunOutcome] : undefined,
    class: given('class'),
    module: given('from'),
    corrective: change ? change === 'corrective' : undefined,
  };
}
