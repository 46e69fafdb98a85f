import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The running Node's own prefix comes first. */
export const PREFIXES = [...new Set([resolve(process.execPath, '../..'), '/usr/local', '/usr'])];

/** @param {string} prefix */
function matchesRunningNode(prefix) {
  const folder = join(prefix, 'include', 'node');
  if (!['node_version.h', 'common.gypi'].every((file) => existsSync(join(folder, file)))) return false;
  const text = readFileSync(join(folder, 'node_version.h'), 'utf8');
  const [major, minor, patch, abi] = ['MAJOR', 'MINOR', 'PATCH', 'MODULE'].map(
    (part) => new RegExp(`^#\\s*define NODE_${part}_VERSION (\\d+)`, 'm').exec(text)?.[1],
  );
  // A distribution may give its build of a version another ABI number.
  return `${major}.${minor}.${patch}` === process.versions.node && abi === process.versions.modules;
}

/**
 * The first prefix that holds the headers of the running Node. Others compile too, into a module that may not load.
 * @param {string[]} prefixes
 */
export function findHeaders(prefixes = PREFIXES) {
  return prefixes.find(matchesRunningNode);
}
