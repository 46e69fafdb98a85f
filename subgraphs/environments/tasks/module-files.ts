import { parse } from 'node:path';
import type { ModuleFolder } from '../code/code-folder.js';
import { namesIn } from '../code/disk.js';
import { FileTree, type Located } from '../files/file-tree.js';

/** The files at the top of a module's `tasks` or `plans` whose names Puppet accepts. */
export function filesIn({ folder }: ModuleFolder, part: 'tasks' | 'plans'): (Located & { name: string })[] {
  const tree = FileTree.inModule(folder, part);
  if (!tree) return [];
  return namesIn(tree.folder).flatMap((name) => {
    const entry = /^[a-z][a-z0-9_]*$/.test(parse(name).name) ? tree.find([name], true) : null;
    return entry?.stats.isFile() ? [{ name, realPath: entry.realPath, stats: entry.stats }] : [];
  });
}

export function qualifiedName(module: ModuleFolder, stem: string): string {
  return stem === 'init' ? module.name : `${module.name}::${stem}`;
}
