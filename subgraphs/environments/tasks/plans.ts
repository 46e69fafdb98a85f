import { parse } from 'node:path';
import type { ModuleFolder } from '../code/code-folder.js';
import { filesIn, qualifiedName } from './module-files.js';

/** Puppet's keywords and data types, which no plan may be named after. */
const RESERVED = new Set(
  `and any application array attr boolean callable case catalogentry class collection consumes data default else
  elsif enum environment false float function hash if import in inherits integer node numeric optional or pattern
  private produces resource runtime scalar site string struct true tuple type undef unless variant`.split(
    /\s+/,
  ),
);

/** The full names of a module's plans, in Puppet's language or in YAML. */
export function plansOf(module: ModuleFolder): string[] {
  const stems = filesIn(module, 'plans')
    .map(({ name }) => parse(name))
    .filter(({ name, ext }) => ['.pp', '.yaml'].includes(ext) && !RESERVED.has(name))
    .map(({ name }) => name);
  return [...new Set(stems)].map((stem) => qualifiedName(module, stem));
}
