import { type Stats, readlinkSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { badInput } from '../../../platform/errors.js';
import { linkStatOf, namesIn, realPathOf, statOf } from '../code/disk.js';
import { Pacer } from '../code/pacer.js';

export interface Located {
  /** With no link in it. */
  realPath: string;
  stats: Stats;
}

/** A file, a folder, or a link that is not being followed. */
export interface TreeEntry extends Located {
  link: { destination: string; target: Located | null } | null;
}

export interface Recursion {
  maxDepth: number;
  maxEntries: number;
  ignores(name: string): boolean;
}

/** The segments of a path from a client. `..` is refused, never resolved. */
export function splitPath(path: string): string[] {
  const segments = path.split('/').filter((segment) => segment !== '' && segment !== '.');
  if (segments.includes('..') || path.includes('\0')) {
    throw badInput('A path may not have a ".." segment or a NUL character.');
  }
  return segments;
}

function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** One served folder. Nothing outside it is read, or shown to exist, wherever its links lead. */
export class FileTree {
  private constructor(
    /** As it is configured, links and all. */
    readonly folder: string,
    private readonly realRoot: string,
  ) {}

  static at(folder: string): FileTree | null {
    const realRoot = realPathOf(folder);
    return realRoot === null ? null : new FileTree(folder, realRoot);
  }

  /** A module may itself be a link, as Debian installs them, but its `part` may not lead out of it. */
  static inModule(module: string, part: string): FileTree | null {
    const folder = module + sep + part;
    const stats = linkStatOf(folder);
    const realModule = stats && realPathOf(module);
    if (!stats || !realModule) return null;
    if (stats.isDirectory()) return new FileTree(folder, realModule + sep + part);
    const tree = FileTree.at(folder);
    return tree && isWithin(tree.realRoot, realModule) ? tree : null;
  }

  find(segments: readonly string[], follow: boolean): TreeEntry | null {
    const path = [this.realRoot, ...segments].join(sep);
    const parent = segments.length > 1 ? realPathOf(dirname(path)) : this.realRoot;
    if (parent === null || !isWithin(parent, this.realRoot)) return null;
    const entry = this.inspect([parent, ...segments.slice(-1)].join(sep), follow);
    const dangles =
      entry?.link?.target === null && isWithin(resolve(parent, entry.link.destination), this.realRoot);
    return dangles ? null : entry;
  }

  /** What lies below `top`, by relative path, parents first. It stops one entry past `maxEntries`. */
  async walk(top: TreeEntry, follow: boolean, recursion: Recursion): Promise<Map<string, TreeEntry>> {
    const found = new Map<string, TreeEntry>();
    const pacer = new Pacer();
    const folders = top.stats.isDirectory() ? [{ prefix: '', lineage: [top.realPath] }] : [];
    for (const { prefix, lineage } of folders) {
      if (lineage.length > recursion.maxDepth) break;
      const folder = lineage.at(-1) ?? '';
      for (const name of namesIn(folder)) {
        if (pacer.due) await pacer.rest();
        const entry = recursion.ignores(name) ? null : this.inspect(folder + sep + name, follow);
        // A link back to a folder above it would never end.
        if (!entry || lineage.includes(entry.realPath)) continue;
        found.set(prefix + name, entry);
        if (found.size > recursion.maxEntries) return found;
        if (entry.stats.isDirectory()) {
          folders.push({ prefix: `${prefix}${name}/`, lineage: [...lineage, entry.realPath] });
        }
      }
    }
    return found;
  }

  /** Only the last segment of `path` may be a link. */
  private inspect(path: string, follow: boolean): TreeEntry | null {
    const stats = linkStatOf(path);
    if (!stats?.isSymbolicLink()) return isServable(stats) ? { realPath: path, stats, link: null } : null;
    const realPath = realPathOf(path);
    const targetStats = realPath !== null && isWithin(realPath, this.realRoot) ? statOf(realPath) : null;
    const target = realPath !== null && isServable(targetStats) ? { realPath, stats: targetStats } : null;
    if (follow) return target && { ...target, link: null };
    return { realPath: path, stats, link: { destination: readlinkSync(path), target } };
  }
}

/** Opening a pipe or a device could block for ever. */
function isServable(stats: Stats | null): stats is Stats {
  return stats !== null && (stats.isFile() || stats.isDirectory());
}
