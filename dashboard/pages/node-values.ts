// Parameters and variables as they are typed: text as it is, and everything else as JSON.
import { isObject, parseJson } from '../node-filter/templates.js';

export interface Pair {
  name: string;
  text: string;
}

const OPENS_JSON = /^["[{]/;

/** Undefined for JSON that is broken. What would not be written back the same, as 8.10 or 0644, stays text. */
export function readValue(typed: string): unknown {
  const text = typed.trim();
  const value = parseJson(text);
  return OPENS_JSON.test(text) || JSON.stringify(value) === text ? value : text;
}

function writeValue(value: unknown): string {
  const isPlain = typeof value === 'string' && !value.includes('\r') && readValue(value) === value;
  return isPlain ? value : JSON.stringify(value);
}

/** As Puppet will see it. */
export function typeOf(typed: string): string {
  const value = readValue(typed);
  if (value === undefined) return 'Not JSON';
  if (value === null) return 'Undef';
  if (typeof value === 'object') return Array.isArray(value) ? 'Array' : 'Hash';
  return typeof value === 'string' ? 'String' : typeof value === 'number' ? 'Number' : 'Boolean';
}

export function pairsOf(values: unknown): Pair[] {
  return Object.entries(isObject(values) ? values : {}).map(([name, value]) => ({
    name,
    text: writeValue(value),
  }));
}

/** `owner` completes "a value of ...". */
export function valuesOf(pairs: readonly Pair[], owner: string): Record<string, unknown> {
  const values = new Map<string, unknown>();
  for (const pair of pairs) {
    const name = pair.name.trim().replace(/^\$/, '');
    const value = readValue(pair.text);
    if (name === '' && value === '') continue;
    if (name === '') throw new Error(`A value of ${owner} has no name.`);
    if (values.has(name)) throw new Error(`"${name}" is in ${owner} twice.`);
    if (value === undefined)
      throw new Error(`"${name}" in ${owner} is not valid JSON. If it is text, put it in double quotes.`);
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
