// A plan's parameters, read without Puppet: a Forge need not have it installed.
import { isRecord } from '../../../platform/text.js';
import { textOf } from './metadata.js';

export interface PlanParameter {
  name: string;
  type: string | null;
  defaultSource: string | null;
  description: string | null;
}

const MAX_PARAMETERS = 1000;
const MAX_SIGNATURE_LENGTH = 65_536;

// Whatever is left open runs to the end, so that no text is scanned twice.
const COMMENT = String.raw`#.*|/\*[^]*?(?:\*/|$)`;
const STRING = String.raw`'(?:[^'\\]|\\[^]?)*(?:'|$)|"(?:[^"\\]|\\[^]?)*(?:"|$)`;
// Only where a value begins, since a slash also divides.
const PATTERN = String.raw`/(?<=[\[,=(~>]\s*/)(?:[^/\\\n]|\\.)*/?`;
const TOKEN = new RegExp(String.raw`${COMMENT}|${STRING}|${PATTERN}|\$?\w+|\s+|[^]`, 'g');
const PARAM_TAG = /^param\s+(?:\[.*?\]\s+)?\$?(\w+)\s*(?:\[[A-Z].*?\](?=\s|$))?([^]*)$/;

/** The tokens of each parameter in the list that `source` begins with. */
function splitSignature(source: string): string[][] {
  const parameters: string[][] = [[]];
  let depth = 0;
  for (const [token] of source.slice(0, MAX_SIGNATURE_LENGTH).matchAll(TOKEN)) {
    if (/^(#|\/\*)/.test(token)) continue;
    if (/^[)\]}]$/.test(token) && --depth <= 0) break;
    if (depth === 1 && token === ',') {
      if (parameters.length === MAX_PARAMETERS) break;
      parameters.push([]);
    } else if (depth > 0) parameters.at(-1)?.push(/^\s/.test(token) ? ' ' : token);
    else if (token === '{') break;
    if (/^[([{]$/.test(token)) depth++;
  }
  return parameters;
}

/** `source` starts at the word `plan`, and `tags` are those of the comment above it, without their `@`. */
export function puppetPlanParameters(source: string, tags: readonly string[]): PlanParameter[] {
  const described = new Map(
    tags.map((tag) => PARAM_TAG.exec(tag) ?? []).map(([, name, text]) => [name, textOf(text)]),
  );
  return splitSignature(source).flatMap((tokens) => {
    const at = tokens.findIndex((token) => /^\$\w/.test(token));
    const name = tokens[at]?.slice(1);
    if (name === undefined) return [];
    const type = textOf(tokens.slice(0, at).join(''));
    const equals = tokens.indexOf('=', at);
    const defaultSource = equals < 0 ? null : textOf(tokens.slice(equals + 1).join(''));
    return [{ name, type, defaultSource, description: described.get(name) ?? null }];
  });
}

/** Null if they hold far more text than their file does, as YAML's aliases allow. */
export function yamlPlanParameters(declared: unknown, fileLength: number): PlanParameter[] | null {
  let budget = 10 * fileLength;
  const meter = (key: string, value: unknown): unknown => {
    budget -= key.length + 1 + (typeof value === 'string' ? value.length : 0);
    if (budget < 0) throw new RangeError('The parameters are too large.');
    return value;
  };
  try {
    JSON.stringify(declared, meter);
  } catch {
    return null;
  }
  return Object.entries(isRecord(declared) ? declared : {})
    .slice(0, MAX_PARAMETERS)
    .map(([name, given]) => {
      const details = isRecord(given) ? given : {};
      const defaultSource = 'default' in details ? JSON.stringify(details.default) : null;
      return { name, type: textOf(details.type), defaultSource, description: textOf(details.description) };
    });
}
