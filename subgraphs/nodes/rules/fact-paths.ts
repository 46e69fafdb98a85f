import { invalidField } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';
import { quoted } from './names.js';

const MAX_PATH_LENGTH = 2000;
const PLAIN_KEY = /^[^."\p{Cc}\p{Cs}]+$/u;

/** A key as a path spells it: bare where that is unambiguous, and otherwise as a JSON string. */
export function spellKey(key: string): string {
  return PLAIN_KEY.test(key) ? key : JSON.stringify(key);
}

/** The keys of a path such as `networking.interfaces."eth0.100".ip`. */
export function parseFactPath(path: string): string[] {
  const malformed = (): Error =>
    invalidField('path', `${quoted(path)} is not a fact path such as os.family or mountpoints."/a.b".size.`);
  if (path.length > MAX_PATH_LENGTH) throw malformed();
  const step = /(?:([^."]+)|("(?:[^"\\\0-\x1f]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"))(\.|$)/y;
  const keys: string[] = [];
  for (let match = step.exec(path); match; match = step.exec(path)) {
    const [, bare, inQuotes = '', separator] = match;
    keys.push(bare ?? (JSON.parse(inQuotes) as string));
    if (!separator) return keys;
  }
  throw malformed();
}

/** The value at a path, or null. */
export function dig(facts: unknown, keys: readonly string[]): unknown {
  let value = facts;
  for (const key of keys) {
    if (Array.isArray(value)) value = /^\d+$/.test(key) ? value[Number(key)] : null;
    else value = isRecord(value) && Object.hasOwn(value, key) ? value[key] : null;
  }
  return value ?? null;
}
