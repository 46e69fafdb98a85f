import { badInput, notFound } from '../../../platform/errors.js';
import { type DirectoryEnvironment, findModuleFolder, moduleFolders } from '../code/code-folder.js';
import { FileTree } from './file-tree.js';
import { folderForNode } from './fileserver-conf.js';

/** Mounts whose paths begin with a module's name, and the folder of the module that each serves. */
const MODULE_MOUNTS = new Map([
  ['modules', 'files'],
  ['tasks', 'tasks'],
  ['scripts', 'scripts'],
]);

/** Mounts that lay one folder of every module over each other. */
const MERGED_MOUNTS = new Map([
  ['plugins', 'lib'],
  ['pluginfacts', 'facts.d'],
  ['locales', 'locales'],
]);

export interface MountedPath {
  /** Where to look. The first tree that has a path wins. */
  trees: FileTree[];
  /** Below each tree. */
  segments: string[];
}

export interface MountSetup {
  environment: DirectoryEnvironment;
  configured: ReadonlyMap<string, string> | null;
  certname: string | null;
}

/** Whether the path is the whole of a mount such as `plugins`. */
export function isMergedRoot([mount = '', ...rest]: readonly string[]): boolean {
  return MERGED_MOUNTS.has(mount) && rest.length === 0;
}

export function resolveMount(
  { environment, configured, certname }: MountSetup,
  [mount, ...segments]: readonly string[],
): MountedPath {
  if (mount === undefined) throw badInput('The path must begin with a mount, as in modules/NAME/FILE.');
  const merged = MERGED_MOUNTS.get(mount);
  if (merged !== undefined) {
    const trees = moduleFolders(environment).flatMap(({ folder }) => FileTree.inModule(folder, merged) ?? []);
    return { trees, segments };
  }
  const part = MODULE_MOUNTS.get(mount);
  if (part !== undefined) {
    const [name, ...rest] = segments;
    if (name === undefined) throw badInput(`The path must name a module, as in ${mount}/NAME/FILE.`);
    const module = findModuleFolder(environment, name);
    return single(module === null ? null : FileTree.inModule(module, part), rest);
  }
  const template = configured?.get(mount);
  if (template === undefined) {
    throw notFound(`There is no mount named "${mount}". A module's files are under modules/NAME.`);
  }
  const folder = folderForNode(template, certname);
  return single(folder === null ? null : FileTree.at(folder), segments);
}

function single(tree: FileTree | null, segments: string[]): MountedPath {
  return { trees: tree ? [tree] : [], segments };
}
