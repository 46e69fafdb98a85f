import { badInput } from '../../platform/errors.js';
import { readBody } from '../../platform/http/body.js';
import { isRecord, parseJson, readText } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import type { PuppetDbOptions } from '../../schema/generated/graph.js';
import type { RestCall } from '../conventions/call.js';

const MAX_BODY_BYTES = MIB;
const MAX_INT = 2 ** 31 - 1;
/** The last two change no answer: one asks for white space, and one labels the query in PuppetDB's log. */
export const NAMES = ['query', 'limit', 'offset', 'order_by', 'include_total', 'pretty', 'origin'];

export interface Parameters {
  /** An AST, PQL, or null for none. */
  query: unknown;
  options: PuppetDbOptions;
  counted: boolean;
}

/** From the URL and, for a POST, from the body too. Only a route that `takesPql` reads a query that is not JSON. */
export async function readParameters(call: RestCall, takesPql: boolean): Promise<Parameters> {
  const given = new Map<string, unknown>();
  for (const [name, value] of [...call.query, ...Object.entries(await readObject(call))]) {
    const shown = JSON.stringify(name.slice(0, 80));
    if (!NAMES.includes(name))
      throw badInput(`The parameter ${shown} is not supported. Use ${NAMES.join(', ')}.`);
    if (given.has(name)) throw badInput(`The parameter ${shown} is given twice.`);
    given.set(name, value);
  }
  const decoded = (name: string): unknown => {
    const value = given.get(name) ?? '';
    if (typeof value !== 'string') return value;
    if (value.trim() === '') return null;
    return name === 'query' && takesPql && !/^\s*\[/.test(value)
      ? value
      : parseJson(value.replace(/^\ufeff/, ''), `The parameter "${name}"`);
  };
  const counted = decoded('include_total') ?? false;
  if (typeof counted !== 'boolean') throw badInput('"include_total" must be true or false.');
  const [limit, offset] = ['limit', 'offset'].map((name) => readCount(name, decoded(name)));
  return {
    query: decoded('query'),
    counted,
    options: { limit, offset, orderBy: readOrder(decoded('order_by')) },
  };
}

async function readObject({ request }: RestCall): Promise<Record<string, unknown>> {
  if (request.method !== 'POST') return {};
  const text = readText(await readBody(request, MAX_BODY_BYTES), 'The request body');
  const body = text.trim() === '' ? null : parseJson(text, 'The request body');
  if (body === null || isRecord(body)) return body ?? {};
  throw badInput('The request body must be a JSON object, such as {"query": "nodes {}"}.');
}

function readCount(name: string, value: unknown): number | null {
  if (
    value === null ||
    (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= MAX_INT)
  )
    return value;
  throw badInput(`"${name}" must be a whole number from 0 to ${MAX_INT}.`);
}

function readOrder(value: unknown): PuppetDbOptions['orderBy'] {
  const malformed = (): Error =>
    badInput('"order_by" must be a list such as [{"field": "certname", "order": "desc"}].');
  if (value === null) return null;
  if (!Array.isArray(value)) throw malformed();
  return value.map((key: unknown) => {
    const { field, order = 'asc', ...others } = isRecord(key) ? key : {};
    if (typeof field !== 'string' || typeof order !== 'string' || Object.keys(others).length > 0)
      throw malformed();
    if (!/^(asc|desc)$/i.test(order)) throw malformed();
    return { field, descending: order.toLowerCase() === 'desc' };
  });
}
