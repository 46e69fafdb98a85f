import { badInput } from '../../../platform/errors.js';
import { MAX_REPORT_BYTES } from '../../../puppet/wire.js';
import type {
  RunEvent,
  RunLog,
  RunLogLevel,
  RunOutcome,
  RunResource,
  RunResourceCounts,
  RunStatus,
} from '../../../schema/generated/nodes.js';
import { canonicalName, isQualifiedName } from '../rules/classification.js';
import { parseDocument, parsePuppetTime, requireOwnName, withoutByteOrderMark } from './documents.js';
import { checkEnvironment, sortedSet } from '../rules/names.js';
import { type LogEntry, type PuppetReport, type ResourceStatus, checkReportFormat } from './report-format.js';

const STATUSES = { changed: 'CHANGED', unchanged: 'UNCHANGED', failed: 'FAILED' } as const;

const LOG_LEVELS = new Map<unknown, RunLogLevel>([
  ['debug', 'DEBUG'],
  ['info', 'INFO'],
  ['warning', 'WARNING'],
  ...['err', 'alert', 'emerg', 'crit'].map((level) => [level, 'ERROR'] as const),
]);

/** The small part of a report, kept in its row. */
export interface RunSummary {
  durationSeconds: number | null;
  noop: boolean;
  noopPending: boolean;
  correctiveChange: boolean;
  cachedCatalogStatus: string | null;
  configurationVersion: string | null;
  catalogUuid: string | null;
  transactionUuid: string | null;
  puppetVersion: string | null;
  resourceCounts: RunResourceCounts;
}

/** The parts of a summary that have columns, so that runs can be found by them. */
export function flagsOf({
  noop,
  correctiveChange,
  cachedCatalogStatus,
}: RunSummary): Record<'noop' | 'correctiveChange' | 'cachedCatalog', boolean> {
  const cachedCatalog =
    cachedCatalogStatus === 'on_failure' || cachedCatalogStatus === 'explicitly_requested';
  return { noop, correctiveChange, cachedCatalog };
}

export type FoundEvent = RunEvent & { corrective?: boolean };
export type FoundResource = Omit<RunResource, 'events'> & { events: FoundEvent[] };

/** The large part, read only when it is asked for. */
export interface Findings {
  logs: RunLog[];
  resources: FoundResource[];
  metrics: Record<string, Record<string, number>>;
}

/** The code that a run's resources came from. */
export interface ReportedCode {
  classes: string[];
  /** Of every resource and container. A defined type is among no catalog's classes, yet is a module's code. */
  types: string[];
  /** Puppet 8 leaves unchanged resources out of its reports. */
  partial: boolean;
}

export interface ParsedReport {
  json: string;
  status: RunStatus;
  environment: string | null;
  /** By the node's clock. */
  startedAt: number | null;
  summary: RunSummary;
  findings: Findings;
  /** Null when the run reached no resource, and so says nothing of what the node uses. */
  code: ReportedCode | null;
}

type NamedStatus = [reference: string, status: ResourceStatus];

export function parseReport(text: string, certname: string): ParsedReport {
  const json = withoutByteOrderMark(text);
  const document = parseDocument(json, 'The report', MAX_REPORT_BYTES);
  requireOwnName(document, 'host', certname);
  const report = checkReportFormat(document);
  const environment = report.environment || null;
  checkEnvironment(environment);
  const startedAt = parsePuppetTime(report.time);
  if (report.time != null && startedAt === null) {
    throw badInput("The report's time must look like 2026-01-31T09:30:00+00:00.");
  }
  const statuses = Object.entries(report.resource_statuses ?? {});
  const findings = {
    logs: (report.logs ?? []).map(toLog),
    resources: statuses.flatMap(toResource),
    metrics: toMetrics(report),
  };
  const total = Math.max(statuses.length, countedResources(findings));
  const summary = summarize(report, findings, total);
  const status = report.status ? STATUSES[report.status] : statusOf(summary.resourceCounts);
  const code =
    total === 0 && status === 'FAILED' ? null : { ...codeOf(statuses), partial: total > statuses.length };
  return { json, status, environment, startedAt, summary, findings, code };
}

function countedResources({ metrics }: Findings): number {
  const total = metrics.resources?.total ?? 0;
  return Number.isInteger(total) && total < 2 ** 31 ? total : 0;
}

function statusOf({ failed, changed }: RunResourceCounts): RunStatus {
  if (failed > 0) return 'FAILED';
  return changed > 0 ? 'CHANGED' : 'UNCHANGED';
}

function summarize(report: PuppetReport, { resources, metrics }: Findings, total: number): RunSummary {
  const count = (wanted: RunOutcome): number => resources.filter(({ outcome }) => outcome === wanted).length;
  return {
    durationSeconds: metrics.time?.total ?? null,
    noop: report.noop ?? false,
    noopPending: report.noop_pending ?? false,
    correctiveChange: report.corrective_change ?? false,
    cachedCatalogStatus: report.cached_catalog_status ?? null,
    configurationVersion: report.configuration_version ?? null,
    catalogUuid: report.catalog_uuid ?? null,
    transactionUuid: report.transaction_uuid ?? null,
    puppetVersion: report.puppet_version ?? null,
    resourceCounts: {
      total,
      changed: count('CHANGED'),
      failed: count('FAILED'),
      skipped: count('SKIPPED'),
      pending: count('PENDING'),
    },
  };
}

function toLog({ level, message, source = null, file = null, line = null, time }: LogEntry): RunLog {
  const loggedAt = parsePuppetTime(time);
  return { level: LOG_LEVELS.get(level) ?? 'NOTICE', message: message ?? '', source, file, line, loggedAt };
}

function toMetrics({ metrics }: PuppetReport): Findings['metrics'] {
  return Object.fromEntries(
    Object.entries(metrics ?? {}).map(([category, { values }]) => [
      category,
      Object.fromEntries(values.map(([name, , amount]) => [name, amount])),
    ]),
  );
}

/** `File[/etc/motd]` as its type and title. A class stands in a containment path with no title. */
function splitReference(reference: string): [type: string, title: string | null] {
  const open = reference.indexOf('[');
  return open < 0 ? [reference, null] : [reference.slice(0, open), reference.slice(open + 1, -1)];
}

function outcomeOf(status: ResourceStatus): RunOutcome | null {
  if (status.skipped) return 'SKIPPED';
  if (status.failed || status.failed_to_restart) return 'FAILED';
  if (status.changed) return 'CHANGED';
  return status.out_of_sync ? 'PENDING' : null;
}

function toResource([reference, status]: NamedStatus): FoundResource[] {
  const outcome = outcomeOf(status);
  if (outcome === null) return [];
  const [type, title] = splitReference(reference);
  const events = (status.events ?? []).map((event) => ({
    property: event.property ?? null,
    status: event.status ?? null,
    message: event.message ?? null,
    previousValue: event.previous_value,
    desiredValue: event.desired_value,
    corrective: event.corrective_change ?? false,
  }));
  return [
    {
      type: status.resource_type ?? type,
      title: String(status.title ?? title ?? ''),
      outcome,
      containmentPath: status.containment_path ?? [],
      file: status.file ?? null,
      line: status.line ?? null,
      events,
    },
  ];
}

function codeOf(statuses: readonly NamedStatus[]): Omit<ReportedCode, 'partial'> {
  const classes = new Set<string>();
  const types = new Set<string>();
  for (const [reference, status] of statuses) {
    for (const step of [...(status.containment_path ?? []), reference]) {
      const [type, title] = splitReference(step);
      if (title === null || type === 'Class') classes.add(title ?? type);
      else types.add(type);
    }
    // Tags name the classes too, but among a manifest's own words, so they serve only where nothing else does.
    if (!status.containment_path?.length) for (const tag of status.tags ?? []) types.add(tag);
  }
  return { classes: canonicalNames(classes), types: canonicalNames(types) };
}

/** Sorted, and without `main` and `settings`, which Puppet puts in every catalog. */
export function canonicalNames(names: Iterable<string>): string[] {
  const canonical = Array.from(names, canonicalName);
  return sortedSet(
    canonical.filter((name) => isQualifiedName(name) && name !== 'main' && name !== 'settings'),
  );
}
