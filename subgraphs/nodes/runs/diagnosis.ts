// What a report says of the health of its run. Puppet's own status calls a run on a cached catalog, or in noop, good.
import { hash } from 'node:crypto';
import type { RunError, RunHealth, RunStatus } from '../../../schema/generated/nodes.js';
import type { Findings, RunSummary } from '../formats/run-reports.js';

const MAX_TEXT_LENGTH = 2000;

const NO_NEW_CATALOG = /^Could not retrieve catalog(?: from remote server:|; skipping run)/;
const NOT_APPLIED = /^Failed to apply catalog:/;
// "Declared at" tells where a duplicate was first seen. Of the other places, the first is the innermost.
const PLACE = /(?<!declared at )\(file: ([^\n]{1,1000}?), line: (\d{1,9})[,)]/;
const PLACE_BEFORE_PUPPET_5 = / at (\S{1,1000}\.e?pp):(\d{1,9})/;

const WHAT_VARIES: readonly (readonly [RegExp, string])[] = [
  [/^change from .*? failed: | \(corrective\)$/gs, ''],
  // The suffix of Ruby's temporary files.
  [/20\d{6}-\d+-[\da-z]+/g, '<temporary>'],
  [/\b(?:0x[\da-f]{12,16}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\b/g, '<id>'],
];

export interface Diagnosis {
  health: RunHealth;
  error: RunError | null;
}

export function isFailure(health: RunHealth | null): boolean {
  return health === 'FAILED' || health === 'COMPILE_FAILED';
}

export function shortened(text: string, most = MAX_TEXT_LENGTH): string {
  return text.length > most ? `${text.slice(0, most).replace(/\p{Cs}$/u, '')}...` : text;
}

export function diagnose(status: RunStatus, summary: RunSummary, findings: Findings): Diagnosis {
  const refusal = loggedError(findings, NO_NEW_CATALOG);
  if (refusal || summary.cachedCatalogStatus === 'on_failure')
    return { health: 'COMPILE_FAILED', error: refusal ?? anyError(findings) };
  if (status === 'FAILED') {
    const error = resourceError(findings) ?? loggedError(findings, NOT_APPLIED) ?? anyError(findings);
    return { health: 'FAILED', error };
  }
  if (summary.noopPending || summary.resourceCounts.pending > 0) return { health: 'PENDING', error: null };
  return { health: status === 'CHANGED' ? 'CHANGED' : 'UNCHANGED', error: null };
}

function anyError(findings: Findings): RunError {
  return loggedError(findings, /^/) ?? errorOf('The report gives no reason.', { file: null, line: null });
}

function loggedError({ logs }: Findings, wanted: RegExp): RunError | null {
  const entry = logs.find(({ level, message }) => level === 'ERROR' && wanted.test(message));
  return entry ? errorOf(entry.message, entry) : null;
}

/** Resources are reported in the order that they ran, so the first failure is the likeliest cause of the rest. */
function resourceError(findings: Findings): RunError | null {
  const failed = findings.resources.find(({ outcome }) => outcome === 'FAILED');
  if (!failed) return null;
  const event = failed.events.find(({ status }) => status === 'failure');
  return {
    ...errorOf(event?.message ?? anyError(findings).message, failed),
    resourceType: shortened(failed.type),
    resourceTitle: shortened(failed.title),
  };
}

/** The server's errors reach the agent as text, so their place is only in the message. */
function errorOf(message: string, given: Pick<RunError, 'file' | 'line'>): RunError {
  const start = message.slice(0, 10 * MAX_TEXT_LENGTH);
  const [, file, line] = PLACE.exec(start) ?? PLACE_BEFORE_PUPPET_5.exec(start) ?? [];
  const place =
    given.file === null
      ? { file: file ?? null, line: line === undefined ? null : Number(line) }
      : { file: shortened(given.file), line: given.line };
  return { message: shortened(message), ...place, resourceType: null, resourceTitle: null };
}

/** An error as every node with the same fault would have it. */
export function generalized(error: RunError, certname: string): RunError {
  const ownName = namePattern(certname);
  const general = (text: string): string =>
    WHAT_VARIES.reduce((rest, [varying, mark]) => rest.replace(varying, mark), text).replace(
      ownName,
      '<node>',
    );
  const { message, resourceTitle } = error;
  return { ...error, message: general(message), resourceTitle: resourceTitle && general(resourceTitle) };
}

/** A plain word such as `web` may well be a class or a folder too, so it counts only where Puppet names the node. */
function namePattern(certname: string): RegExp {
  const literal = (text: string): string => text.replaceAll(/[^\w]/g, '\\$&');
  const [host = ''] = certname.split('.');
  const forms = [
    /[.\d]/.test(certname) ? literal(certname) : `(?<=(?:node|for) '?)${literal(certname)}`,
    ...(/\d/.test(host) && /[a-z]/i.test(host) ? [literal(host)] : []),
  ];
  return new RegExp(`(?<![a-z\\d])(?:${forms.join('|')})(?![a-z\\d])`, 'gi');
}

export function errorKeyOf(error: RunError, certname: string): string {
  const { message, file, line, resourceType, resourceTitle } = generalized(error, certname);
  const text = JSON.stringify([message, file, line, resourceType, resourceTitle]);
  return hash('sha256', text, 'base64url').slice(0, 24);
}
