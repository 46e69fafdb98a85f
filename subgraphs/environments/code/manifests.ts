import { join } from 'node:path';
import { type DirectoryEnvironment, moduleFolders } from './code-folder.js';
import { namesIn, statOf } from './disk.js';

/** `path` if it is a manifest, or every manifest below it. */
function manifestsAt(path: string, lineage: readonly number[] = []): string[] {
  const stats = statOf(path);
  if (!stats?.isDirectory()) return stats && (lineage.length === 0 || path.endsWith('.pp')) ? [path] : [];
  if (lineage.includes(stats.ino)) return [];
  return namesIn(path)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => manifestsAt(join(path, name), [...lineage, stats.ino]));
}

export function hasMainManifest({ manifest }: DirectoryEnvironment): boolean {
  return manifestsAt(manifest).length > 0;
}

/** The main manifest and those of every module. */
export function allManifests(environment: DirectoryEnvironment): string[] {
  const folders = moduleFolders(environment).map(({ folder }) => join(folder, 'manifests'));
  return [...new Set([environment.manifest, ...folders].flatMap((path) => manifestsAt(path)))];
}
