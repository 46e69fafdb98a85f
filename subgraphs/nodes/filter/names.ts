// Patterns of certnames.
import { type Sql, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { nodes } from '../entities.js';
import { quoted } from '../rules/names.js';
import type { Scope } from './scope.js';

const GLOB = /^[!-.0-~]{1,1000}$/;
const GLOB_PART = /\[([!^]?)([^\]]+)\]|\{([^{}]*)\}|./g;
const WILDCARDS: Partial<Record<string, string>> = { '*': '.*', '?': '.' };

export async function matchesRegex(source: string, scope: Scope): Promise<Sql> {
  const matches = scope.patterns.add(source);
  return scope.passing(nodes.certname, await scope.allCertnames(), matches);
}

export function matchesGlob(written: string, scope: Scope): Sql | Promise<Sql> {
  const glob = written.trim().toLowerCase();
  if (!GLOB.test(glob)) throw notAGlob(written);
  if (/[[\]{}]/.test(glob)) return matchesRegex(`(?i)^${regexOf(glob)}$`, scope);
  const pattern = glob.replaceAll(/[!%_]/g, '!$&').replaceAll(/\*+/g, '%').replaceAll('?', '_');
  return sql`LOWER(${nodes.certname}) LIKE ${pattern} ESCAPE '!'`;
}

function regexOf(glob: string): string {
  return glob.replaceAll(GLOB_PART, (part, negation?: string, set?: string, choices?: string) => {
    if (set !== undefined) return `[${negation ? '^' : ''}${set.replaceAll(/[[\\^]/g, '\\$&')}]`;
    if (choices !== undefined) return `(?:${choices.split(',').map(regexOf).join('|')})`;
    if ('[]{}'.includes(part)) throw notAGlob(glob);
    return WILDCARDS[part] ?? part.replace(/\W/, '\\$&');
  });
}

function notAGlob(text: string): Error {
  return invalidField('certnameGlob', `${quoted(text)} is not a pattern such as web[0-9]*.{com,net}.`);
}
