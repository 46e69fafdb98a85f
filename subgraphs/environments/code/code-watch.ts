import { type FSWatcher, type Stats, readFileSync, statfsSync, watch } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { ifReadable, linkStatOf, stampOf, statOf } from './disk.js';
import { Pacer } from './pacer.js';

/** Paths, parents first, each with its stamp; null for one that is missing. */
export type Stamps = ReadonlyMap<string, string | null>;

// Where every write passes through this machine's kernel, which reports it before the write returns:
// ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs.
const LOCAL_FILE_SYSTEMS = new Set([
  0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630,
]);

// The kernel drops events without a word to Node once 16,384 wait, so after a burst no watch is believed.
const EVENTS_PER_BURST = 4000;
// A new mount, a new hard link and a write to mapped memory raise no event.
const BELIEVED_FOR_MS = 5 * 60_000;
const FEW_PATHS = 500;

// A process has one queue of events, and a user one allowance of watches.
let allEvents = 0;
let spareWatches: number | undefined;

/** Half are left for the user's other programs. None where there is no inotify. */
function allowedWatches(): number {
  try {
    return Number(readFileSync('/proc/sys/fs/inotify/max_user_watches', 'utf8')) / 2;
  } catch {
    return 0;
  }
}

export async function haveStamps(stamps: Stamps, paths: Iterable<string> = stamps.keys()): Promise<boolean> {
  const pacer = new Pacer();
  for (const path of paths) {
    if (pacer.due) await pacer.rest();
    const stats = ifReadable(() => statOf(path));
    if ((stats && stampOf(stats)) !== stamps.get(path)) return false;
  }
  return true;
}

/**
 * Tells whether files still have their stamps. It compares all of them once, and after that only those of which the
 * kernel would not report a change. On a shared disk, or with no watches to spare, that is all of them.
 */
export class CodeWatch {
  changedAt = -Infinity;
  private watchers: FSWatcher[] = [];
  private unwatched: string[] | undefined;
  private events = 0;
  /** What the latest event was about. */
  private touched: string[] = [];
  /** The events that had come when all stamps were last found as they were. */
  private confirmed = { events: '', at: -Infinity };
  private closed = false;

  constructor(private readonly stamps: Stamps) {}

  /** One call at a time. */
  async isUnchanged(): Promise<boolean> {
    if (await this.isBelieved()) return haveStamps(this.stamps, this.unwatched ?? []);
    const suspects = this.touched.filter((path) => this.stamps.has(path));
    if (!(await haveStamps(this.stamps, suspects))) return false;
    this.unwatched ??= await this.begin();
    const now = { events: this.eventsSoFar, at: performance.now() };
    const unchanged = await haveStamps(this.stamps);
    if (unchanged) this.confirmed = now;
    return unchanged;
  }

  /** False also where it would take long to tell. */
  async isQuicklyConfirmed(): Promise<boolean> {
    const { unwatched } = this;
    return (
      !!unwatched &&
      unwatched.length <= FEW_PATHS &&
      (await this.isBelieved()) &&
      haveStamps(this.stamps, unwatched)
    );
  }

  close(): void {
    this.closed = true;
    for (const watcher of this.watchers) watcher.close();
    if (spareWatches !== undefined) spareWatches += this.watchers.length;
    // Each ended watch leaves an event in the queue, which nobody hears.
    allEvents += this.watchers.length;
    this.watchers = [];
  }

  private get eventsSoFar(): string {
    return `${this.events} ${Math.floor(allEvents / EVENTS_PER_BURST)}`;
  }

  private async isBelieved(): Promise<boolean> {
    // Between two of these, Node reads all events that the kernel has.
    await setImmediate();
    await setImmediate();
    const { events, at } = this.confirmed;
    return !this.closed && events === this.eventsSoFar && performance.now() - at < BELIEVED_FOR_MS;
  }

  /** Watches the folders, and gives the paths that this does not cover. */
  private async begin(): Promise<string[]> {
    const devices = new Map<string, number>();
    const unwatched: string[] = [];
    const pacer = new Pacer();
    for (const [path, stamp] of this.stamps) {
      if (pacer.due) await pacer.rest();
      const own = ifReadable(() => linkStatOf(path));
      const stats = own?.isSymbolicLink() ? ifReadable(() => statOf(path)) : own;
      const same = stats !== null && stampOf(stats) === stamp;
      if (same && stats.isDirectory() && this.watchFolder(path)) devices.set(path, stats.dev);
      // A link's target, a mount, and a file with a second name can all change with no event in this folder.
      const isPlain = ({ dev, nlink }: Stats): boolean =>
        dev === devices.get(dirname(path)) && (devices.has(path) || (nlink === 1 && !!own?.isFile()));
      if (!same || stats !== own || !isPlain(stats)) unwatched.push(path);
    }
    return unwatched;
  }

  private watchFolder(folder: string): boolean {
    spareWatches ??= allowedWatches();
    const heard = (_event: unknown, name?: string | null): void => {
      allEvents++;
      this.events++;
      this.touched = [folder, join(folder, name ?? '')];
      this.changedAt = performance.now();
    };
    try {
      if (this.closed || spareWatches < 1 || !LOCAL_FILE_SYSTEMS.has(statfsSync(folder).type)) return false;
      this.watchers.push(watch(folder, { persistent: false }, heard).on('error', heard));
      spareWatches--;
      return true;
    } catch {
      // Its files are then compared every time, which is only slower.
      return false;
    }
  }
}
