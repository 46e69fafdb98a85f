// What facts and reports, the two documents that a node sends, have in common.
import { badInput, limitExceeded } from '../../../platform/errors.js';
import { parseInstant } from '../../../platform/graph/scalars.js';
import { formatBytes, isRecord, parseJson } from '../../../platform/text.js';
import { quoted } from '../rules/names.js';

/** Reading a shorter document holds the event loop for only a few milliseconds. */
export const LARGE_DOCUMENT = 256 * 1024;

export function withoutByteOrderMark(text: string): string {
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

/** `what` begins a sentence: "The report". */
export function parseDocument(text: string, what: string, maxBytes: number): Record<string, unknown> {
  if (Buffer.byteLength(text) > maxBytes) {
    throw limitExceeded(`${what} is larger than the limit of ${formatBytes(maxBytes)}.`);
  }
  const document = parseJson(text, what);
  if (!isRecord(document)) throw badInput(`${what} must be a JSON object.`);
  return document;
}

export function requireOwnName(document: Record<string, unknown>, key: string, certname: string): void {
  const name = document[key];
  if (typeof name !== 'string') throw badInput(`"${key}" must hold the node's certname.`);
  if (name === certname) return;
  throw badInput(`"${key}" is ${quoted(name)}, but this was sent for ${quoted(certname)}.`, {
    reason: 'WRONG_NODE',
  });
}

const PUPPET_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?) ?(Z|UTC|[+-]\d\d:?\d\d)$/;

/** A time as any Puppet version writes it, in milliseconds; null for anything else. */
export function parsePuppetTime(value: unknown): number | null {
  const [, day, clock, zone] = (typeof value === 'string' && PUPPET_TIME.exec(value)) || [];
  return zone === undefined ? null : parseInstant(`${day}T${clock}${zone === 'UTC' ? 'Z' : zone}`);
}
