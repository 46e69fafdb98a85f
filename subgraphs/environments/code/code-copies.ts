import { hash, randomUUID } from 'node:crypto';
import {
  type Stats,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { systemCode } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import type { Checksums } from '../files/checksums.js';
import type { ScannedCode } from './code-versions.js';
import { ifReadable, isFolder, linkStatOf, namesIn, statOf } from './disk.js';
import { Pacer } from './pacer.js';

// Larger files are installers and archives, which nodes fetch and compilers do not read.
const MAX_COPIED_BYTES = 16 * MIB;

/**
 * Copies of environments, which no deploy can change. A copy has each file at its whole path below the copy's
 * root, so that relative paths, as in hiera.yaml, lead where they did. Equal files take disk space once.
 */
export class CodeCopies {
  private readonly trees: string;
  private readonly contents: string;

  constructor(
    folder: string,
    private readonly codeFolder: string,
    private readonly checksums: Checksums,
  ) {
    this.trees = join(folder, 'trees');
    this.contents = join(folder, 'contents');
  }

  /** The root of the copy called `id`, made if need be. Null if the code did not stay as `scanned` meanwhile. */
  async make(id: string, scanned: ScannedCode, stayed: () => Promise<boolean>): Promise<string | null> {
    const root = join(this.trees, id);
    if (!this.touch(root)) {
      const draft = join(this.trees, randomUUID());
      try {
        await this.copyFiles(draft, scanned);
        await this.linkSurroundings(draft, scanned, true);
        if (!(await stayed())) return null;
        // Another process on this cache may have been quicker.
        if (!isFolder(root)) renameSync(draft, root);
      } catch (error) {
        if (systemCode(error) === 'ENOENT') return null;
        throw error;
      } finally {
        await rm(draft, { recursive: true, force: true });
      }
    } else if (!(await this.mend(root, scanned, stayed))) return null;
    // Only outside the code: within it, a new name would be the start of the next deploy.
    await this.linkSurroundings(root, scanned, false);
    return root;
  }

  /** Marks a copy as in use, and tells whether it is still there. */
  touch(root: string): boolean {
    if (!isFolder(root)) return false;
    utimesSync(root, new Date(), new Date());
    return true;
  }

  async removeUnused(forMs: number): Promise<void> {
    const unused = namesIn(this.trees)
      .map((name) => join(this.trees, name))
      .filter((root) => (statOf(root)?.mtimeMs ?? Infinity) < Date.now() - forMs);
    for (const root of unused) {
      // Moved first, so that half a copy is never taken for a whole one.
      const discarded = join(this.trees, randomUUID());
      await rename(root, discarded).catch((error: unknown) => {
        // A replica that shares this folder was first.
        if (systemCode(error) !== 'ENOENT') throw error;
      });
      await rm(discarded, { recursive: true, force: true });
    }
    if (unused.length === 0) return;
    const pacer = new Pacer();
    for (const name of namesIn(this.contents)) {
      if (pacer.due) await pacer.rest();
      const file = join(this.contents, name);
      if (statOf(file)?.nlink === 1) await rm(file, { force: true });
    }
  }

  /** Copies again what the cache has lost or changed. False if it is the code that has changed. */
  private async mend(
    root: string,
    { stamps }: ScannedCode,
    stayed: () => Promise<boolean>,
  ): Promise<boolean> {
    const damaged: string[] = [];
    const pacer = new Pacer();
    for (const path of stamps.keys()) {
      if (pacer.due) await pacer.rest();
      const stats = ifReadable(() => statOf(path));
      if (!stats?.isFile() || stats.size > MAX_COPIED_BYTES) continue;
      if ((await this.sha256Of(path)) !== (await this.sha256Of(root + path))) damaged.push(path);
    }
    if (damaged.length === 0) return true;
    if (!(await stayed())) return false;
    for (const path of damaged) {
      await rm(root + path, { recursive: true, force: true });
      mkdirSync(root + dirname(path), { recursive: true, mode: 0o700 });
      const stats = statOf(path);
      if (stats) await this.copyFile(path, stats, root + path);
    }
    return stayed();
  }

  private async sha256Of(file: string): Promise<string | null> {
    const stats = ifReadable(() => statOf(file));
    return stats?.isFile() ? this.checksums.of(file, stats, 'SHA256').catch(() => null) : null;
  }

  private async copyFiles(root: string, { stamps }: ScannedCode): Promise<void> {
    for (const folder of [root, this.contents]) mkdirSync(folder, { recursive: true, mode: 0o700 });
    const pacer = new Pacer();
    for (const path of stamps.keys()) {
      if (pacer.due) await pacer.rest();
      const stats = ifReadable(() => statOf(path));
      if (!stats) continue;
      mkdirSync(root + (stats.isDirectory() ? path : dirname(path)), { recursive: true, mode: 0o700 });
      if (!stats.isDirectory()) await this.copyFile(path, stats, root + path);
    }
  }

  private async copyFile(path: string, stats: Stats, target: string): Promise<void> {
    if (!stats.isFile() || stats.size > MAX_COPIED_BYTES) return symlinkSync(path, target);
    const mode = stats.mode & 0o111 ? 0o500 : 0o400;
    const contentOf = (sha256: string): string => join(this.contents, `${sha256}-${mode}`);
    const known = await this.checksums.of(path, stats, 'SHA256').catch(() => null);
    if (known !== null && linkStatOf(contentOf(known))) {
      if ((await this.sha256Of(contentOf(known))) !== known) await rm(contentOf(known), { force: true });
      else if (tryLink(contentOf(known), target)) return;
    }
    const bytes = ifReadable(() => readFileSync(path));
    if (bytes === null) return symlinkSync(path, target);
    writeFileSync(target, bytes, { mode });
    tryLink(target, contentOf(hash('sha256', bytes)));
  }

  /** What is not code stays live: `.git`, links among served files, and data beside the environments. */
  private async linkSurroundings(root: string, { stamps }: ScannedCode, withinCode: boolean): Promise<void> {
    const outermost = join(dirname(this.codeFolder), sep);
    const folders = new Set<string>();
    const pacer = new Pacer();
    for (const path of stamps.keys()) {
      if (pacer.due) await pacer.rest();
      const first = linkStatOf(root + path)?.isDirectory() ? path : dirname(path);
      for (let above = first; !folders.has(above); above = dirname(above)) folders.add(above);
    }
    for (const folder of folders) {
      if (pacer.due) await pacer.rest();
      const wanted = withinCode
        ? stamps.has(folder)
        : !stamps.has(folder) && join(folder, sep).startsWith(outermost);
      if (!wanted || !linkStatOf(root + folder)?.isDirectory()) continue;
      for (const name of ifReadable(() => namesIn(folder)) ?? []) {
        const path = join(folder, name);
        if (!stamps.has(path) && !folders.has(path) && !linkStatOf(root + path))
          symlinkSync(path, root + path);
      }
    }
  }
}

/** Sharing only saves space, so any refusal will do: no such content, too many links, or a disk without links. */
function tryLink(existing: string, path: string): boolean {
  try {
    linkSync(existing, path);
    return true;
  } catch {
    return false;
  }
}
