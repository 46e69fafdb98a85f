import { join } from 'node:path';
import { badInput, invalidField } from '../../../platform/errors.js';
import { isLongerThan } from '../../../platform/text.js';
import type { FileDescription } from '../../../puppet/wire.js';
import type { ServedFileOptions, ServedFileRecursion } from '../../../schema/generated/environments.js';
import { globMatcher } from '../code/glob.js';
import { Pacer } from '../code/pacer.js';
import type { Checksums } from './checksums.js';
import type { FileTree, Recursion, TreeEntry } from './file-tree.js';
import type { MountedPath } from './mounts.js';

export const MAX_LISTED_FILES = 100_000;
const MAX_IGNORE_CHARACTERS = 4096;

export interface DescribedEntry extends FileDescription {
  entry: TreeEntry;
}

/** What Puppet reports where the source's permissions are to be ignored. */
function neutralPermissions(): Pick<FileDescription, 'owner' | 'group' | 'mode'> {
  return { owner: process.geteuid?.() ?? 0, group: process.getegid?.() ?? 0, mode: 0o644 };
}

/** Stands for a merged mount that no module adds to. An agent takes "missing" for a reason to end its run. */
export function emptyFolder(path: string, relativePath: string | null): FileDescription {
  const checksum = '{ctime}1970-01-01 00:00:00 +0000';
  const folder = { kind: 'DIRECTORY', destination: null, checksumType: 'CTIME', checksum } as const;
  return { path, relativePath, ...neutralPermissions(), ...folder };
}

export function findEntry(
  { trees, segments }: MountedPath,
  follow: boolean,
): { tree: FileTree; entry: TreeEntry } | null {
  for (const tree of trees) {
    const entry = tree.find(segments, follow);
    if (entry) return { tree, entry };
  }
  return null;
}

export async function describeOne(
  checksums: Checksums,
  mounted: MountedPath,
  options: ServedFileOptions,
): Promise<DescribedEntry | null> {
  const found = findEntry(mounted, options.followLinks ?? false);
  if (!found) return null;
  return describe(checksums, found.entry, join(found.tree.folder, ...mounted.segments), null, options);
}

/** The path itself as ".", then what lies below it. Null where no tree has the path. */
export async function describeAll(
  checksums: Checksums,
  { trees, segments }: MountedPath,
  options: ServedFileOptions,
  wanted: ServedFileRecursion,
): Promise<DescribedEntry[] | null> {
  const follow = options.followLinks ?? false;
  const recursion = readRecursion(wanted);
  const found = new Map<string, { entry: TreeEntry; path: string }>();
  for (const tree of trees) {
    const top = tree.find(segments, follow);
    if (!top) continue;
    const path = join(tree.folder, ...segments);
    for (const [name, entry] of [['.', top] as const, ...(await tree.walk(top, follow, recursion))]) {
      if (!found.has(name)) found.set(name, { entry, path });
    }
    if (found.size - 1 > recursion.maxEntries) {
      throw badInput(`The folder has more than the limit of ${recursion.maxEntries} entries (max_files).`);
    }
  }
  const pacer = new Pacer();
  const described: DescribedEntry[] = [];
  for (const [name, { entry, path }] of found) {
    if (pacer.due) await pacer.rest();
    described.push(await describe(checksums, entry, path, name, options));
  }
  return described.length === 0 ? null : described;
}

function readRecursion({ maxDepth, maxFiles, ignore }: ServedFileRecursion): Recursion {
  if (maxDepth != null && maxDepth < 0) throw invalidField('maxDepth', 'The depth must not be negative.');
  if (isLongerThan((ignore ?? []).join(' '), MAX_IGNORE_CHARACTERS)) {
    throw invalidField('ignore', `The ignore patterns may total ${MAX_IGNORE_CHARACTERS} characters.`);
  }
  const matchers = (ignore ?? []).map(globMatcher);
  return {
    maxDepth: maxDepth ?? Infinity,
    maxEntries: Math.min(maxFiles != null && maxFiles > 0 ? maxFiles : Infinity, MAX_LISTED_FILES),
    ignores: (name) => matchers.some((matches) => matches(name)),
  };
}

async function describe(
  checksums: Checksums,
  entry: TreeEntry,
  path: string,
  relativePath: string | null,
  options: ServedFileOptions,
): Promise<DescribedEntry> {
  const { stats, link } = entry;
  const kind = link ? 'LINK' : stats.isDirectory() ? 'DIRECTORY' : 'FILE';
  const checksumType = kind === 'DIRECTORY' ? 'CTIME' : (options.checksumType ?? 'SHA256');
  const summed = link ? link.target?.stats.isFile() && link.target : entry;
  const value = summed ? await checksums.of(summed.realPath, summed.stats, checksumType) : null;
  const { owner, group, mode } = options.realPermissions
    ? { owner: stats.uid, group: stats.gid, mode: stats.mode & 0o7777 }
    : neutralPermissions();
  const checksum = value === null ? null : `{${checksumType.toLowerCase()}}${value}`;
  const destination = link?.destination ?? null;
  return { entry, path, relativePath, kind, owner, group, mode, destination, checksumType, checksum };
}
