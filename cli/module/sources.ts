import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { METADATA } from './pack.js';

const TARBALL = /\.(tar\.gz|tgz)$/i;
/** A folder with no metadata.json still counts, so that it is reported and not passed over in silence. */
const MODULE_PARTS = new Set([METADATA, 'manifests', 'lib', 'tasks', 'plans', 'Modulefile']);

/** The tarballs and module folders at any depth under a folder, in order. */
export async function findModules(folder: string, seen = new Set<string>()): Promise<string[]> {
  const real = await realpath(folder);
  if (seen.has(real)) return [];
  const isTop = seen.size === 0;
  seen.add(real);
  const names = (await readdir(folder)).filter((name) => !name.startsWith('.')).sort();
  // The top folder may be an environment, which has manifests of its own.
  if (names.some((name) => (isTop ? name === METADATA : MODULE_PARTS.has(name)))) return [folder];
  const found: string[] = [];
  for (const name of names) {
    const path = join(folder, name);
    const kind = await stat(path).catch(() => null);
    // A folder that cannot be read is listed, so that publishing it reports why.
    if (kind?.isDirectory()) found.push(...(await findModules(path, seen).catch(() => [path])));
    else if (TARBALL.test(name)) found.push(path);
  }
  return found;
}
