import { dirname, relative, sep } from 'node:path';
import { type ModulePair, pairModules, releasesDiffer } from '../../../puppet/history.js';
import { type DescribedModule, type DirectoryEnvironment, moduleFolders } from '../code/code-folder.js';
import { ifReadable, statOf } from '../code/disk.js';
import { Pacer } from '../code/pacer.js';
import type { Context } from '../context.js';
import { requireEnvironment } from '../service/environments.js';
import { modulesIn } from './noticing.js';

/** It only says which modules to install, and they are compared themselves. */
const PUPPETFILE = 'Puppetfile';

/** Each file's place on disk, by its path in a module or in the environment. */
type Files = Map<string, string>;

interface Contents {
  byModule: Map<string, Files>;
  others: Files;
}

async function contentsOf({ versions }: Context, environment: DirectoryEnvironment): Promise<Contents> {
  const modules = new Map(moduleFolders(environment).map(({ name, folder }) => [folder, name]));
  const byModule = new Map([...modules.values()].map((name): [string, Files] => [name, new Map()]));
  const others: Files = new Map();
  const pacer = new Pacer();
  for (const path of (await versions.current(environment)).stamps.keys()) {
    if (pacer.due) await pacer.rest();
    let folder = path;
    while (!modules.has(folder) && folder !== dirname(folder)) folder = dirname(folder);
    const inModule = byModule.get(modules.get(folder) ?? '');
    if (inModule) inModule.set(path.slice(folder.length), path);
    else if (path.startsWith(environment.folder + sep)) others.set(relative(environment.folder, path), path);
  }
  others.delete(PUPPETFILE);
  return { byModule, others };
}

/** Null for a folder, and for what has gone or cannot be read. */
async function digestOf({ checksums }: Context, path: string | undefined): Promise<string | null> {
  const stats = path === undefined ? null : ifReadable(() => statOf(path));
  return path !== undefined && stats?.isFile() ? checksums.of(path, stats, 'SHA256').catch(() => null) : null;
}

async function differingPaths(
  context: Context,
  first: Files = new Map(),
  second: Files = new Map(),
): Promise<string[]> {
  const differing: string[] = [];
  const pacer = new Pacer();
  for (const name of new Set([...first.keys(), ...second.keys()])) {
    if (pacer.due) await pacer.rest();
    const [one, other] = [first.get(name), second.get(name)];
    if (one !== other && (await digestOf(context, one)) !== (await digestOf(context, other)))
      differing.push(name);
  }
  return differing.sort();
}

/** Roles, profiles and modules pinned to a branch change without a new version, so files are compared too. */
export async function codeDifferences(
  context: Context,
  names: { base: string; candidate: string },
): Promise<{ modules: ModulePair<DescribedModule>[]; otherFiles: string[] }> {
  const base = requireEnvironment(context, names.base);
  const candidate = requireEnvironment(context, names.candidate);
  const before = await contentsOf(context, base);
  const after = await contentsOf(context, candidate);
  const modules: ModulePair<DescribedModule>[] = [];
  for (const pair of pairModules(modulesIn(context, base), modulesIn(context, candidate))) {
    const files = [before.byModule.get(pair.name), after.byModule.get(pair.name)] as const;
    if (releasesDiffer(pair) || (await differingPaths(context, ...files)).length > 0) modules.push(pair);
  }
  return { modules, otherFiles: await differingPaths(context, before.others, after.others) };
}
