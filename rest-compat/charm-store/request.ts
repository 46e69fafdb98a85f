import type { FastifyRequest } from 'fastify';
import { badInput } from '../../platform/errors.js';
import { parseInstant } from '../../platform/graph/scalars.js';
import { mediaTypeOf, readBody } from '../../platform/http/body.js';
import { isRecord, parseJson, readText } from '../../platform/text.js';
import { DAY_MS, MIB } from '../../platform/units.js';

const MAX_JSON_BYTES = 4 * MIB;
// Less than /graphql takes, since a value is wrapped a few more times on its way to the subgraph.
const MAX_JSON_DEPTH = 50;
const MAX_INTEGER = 2 ** 31 - 1;
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

export function readFlag(query: URLSearchParams, name: string): boolean {
  const value = query.get(name) ?? '';
  if (value !== '' && value !== '0' && value !== '1')
    throw badInput(
      `invalid value for ${name}: unexpected bool value ${JSON.stringify(value)} (must be "0" or "1")`,
    );
  return value === '1';
}

export function readInteger(query: URLSearchParams, name: string, min: number): number | undefined {
  const text = query.get(name);
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= min) return Math.min(Number(text), MAX_INTEGER);
  throw badInput(`invalid ${name} parameter: it must be a whole number of at least ${min}`);
}

/** The first of these parameters that is given, as yyyy-mm-dd. The specification also writes dd-mm-yyyy. */
export function readDate(query: URLSearchParams, ...names: string[]): string | undefined {
  const text = names.map((name) => query.get(name)).find(Boolean);
  return text?.replace(/^(\d\d)-(\d\d)-(\d{4})$/, '$3-$2-$1');
}

/** From the start of the first day that the query names to the end of the last. */
export function readSpan(query: URLSearchParams): { since?: string; before?: string } {
  const midnight = (date: string | undefined, daysLater: number): string | undefined => {
    if (date === undefined) return undefined;
    const time = parseInstant(`${date}T00:00Z`);
    if (time === null)
      throw badInput(`${JSON.stringify(date.slice(0, 40))} is not a date such as 2026-01-31.`);
    return new Date(Math.min(time + daysLater * DAY_MS, LAST_INSTANT)).toISOString();
  };
  return {
    since: midnight(readDate(query, 'from', 'start'), 0),
    before: midnight(readDate(query, 'to', 'stop'), 1),
  };
}

export function requireParameter(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (!value) throw badInput(`${name} parameter not specified`);
  return value;
}

/** Only the text shows whether parsing has rounded a number. Having looked, the routes pass `exactNumbers`. */
function requireExactNumbers(json: string): void {
  for (const [token] of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g)) {
    if (token.startsWith('"')) continue;
    const rounded = /^-?\d{16,}$/.test(token) && String(Number(token)) !== token;
    if (rounded || !Number.isFinite(Number(token)))
      throw badInput(`The number ${token.slice(0, 40)} is too large to keep exactly; send it as a string.`);
  }
}

export async function readJsonBody(request: FastifyRequest): Promise<unknown> {
  const type = mediaTypeOf(request);
  if (type !== 'application/json')
    throw badInput(`unexpected Content-Type ${JSON.stringify(type)}; expected "application/json"`);
  const text = readText(await readBody(request, MAX_JSON_BYTES), 'The request body');
  const body = parseJson(text, 'The request body', MAX_JSON_DEPTH);
  requireExactNumbers(text);
  return body;
}

export function asObject(value: unknown, what = 'The request body'): Record<string, unknown> {
  if (!isRecord(value)) throw badInput(`${what} must be a JSON object.`);
  return value;
}

/** A field in any case, as Go reads it. A null is as good as none. */
export function fieldOf(object: Record<string, unknown>, name: string): unknown {
  return (
    Object.entries(object).findLast(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] ?? undefined
  );
}

/** A missing list is an empty one. */
export function asStrings(value: unknown, what: string): string[] {
  const list = value ?? [];
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  throw badInput(`${what} must be a list of strings.`);
}
