// Where a tarball's entries would land when a client unpacks it.
import { isLongerThan, isRecord } from '../../../platform/text.js';
import { type Entry, badArchive } from './entries.js';

const MAX_PATH_LENGTH = 1024;
const MAX_PATH_DEPTH = 50;
const TAR_NAME_BYTES = 100;

/** What macOS adds beside the real files. */
const MAC_LITTER = /^(\._.*|\.DS_Store|__MACOSX)$/;

export function segmentsOf(path: string): string[] {
  return path.split('/').filter((segment) => segment !== '' && segment !== '.');
}

function isAbsolute(path: string): boolean {
  return /^([/\\]|[A-Za-z]:)/.test(path);
}

/** A `..` after a name could follow another link, so only leading ones are trusted. */
function staysInside(target: string, depth: number): boolean {
  const segments = segmentsOf(target.replaceAll('\\', '/'));
  const climbs = segments.lastIndexOf('..') + 1;
  return !isAbsolute(target) && climbs <= depth && segments.slice(0, climbs).every((part) => part === '..');
}

/** Refuses entries that are unsafe to unpack, and notes those that some clients handle badly. */
export class Layout {
  /** One of each kind, naming the first entry that showed it. */
  private readonly notes = new Map<string, string>();
  private readonly kinds = new Map<string, 'file' | 'directory' | 'link'>();
  private readonly tops = new Set<string>();

  /** Gives a regular file's path from the top of the archive, and null for anything else. */
  add({ name, type, linkname, pax }: Entry['header']): string[] | null {
    const segments = segmentsOf(name);
    if (isLongerThan(name, MAX_PATH_LENGTH) || segments.length > MAX_PATH_DEPTH) {
      throw badArchive(
        `The path "${name.slice(0, 100)}..." is past the limit of ${MAX_PATH_LENGTH} characters or ${MAX_PATH_DEPTH} levels.`,
      );
    }
    if (isAbsolute(name) || name.split(/[/\\]/).includes('..')) {
      throw badArchive(`The path "${name}" escapes the module's folder.`);
    }
    if (/[\\\0]/.test(name))
      throw badArchive(`The path "${name}" holds a backslash or NUL. Use "/" between folders.`);
    if (segments.includes('.git')) {
      throw badArchive(
        `The archive holds "${name}". With .git in it, r10k reinstalls a module on every run.`,
      );
    }
    const [top] = segments;
    if (top === undefined) return null;
    const path = segments.join('/');
    const kind = this.kindOf(path, type, linkname ?? '', segments.length);
    const earlier = this.kinds.get(path);
    if (earlier && (earlier !== 'directory' || kind !== 'directory')) {
      throw badArchive(`The archive holds "${path}" twice.`);
    }
    this.kinds.set(path, kind);
    if (segments.some((segment) => MAC_LITTER.test(segment))) return null;
    this.tops.add(top);
    if (segments.length > 1 && !this.kinds.has(segments.slice(0, -1).join('/'))) {
      this.note(
        'parent',
        `The folder of "${path}" has no entry before it, so g10k cannot unpack the archive.`,
      );
    }
    if (isRecord(pax) && pax.path && Buffer.byteLength(name) > TAR_NAME_BYTES) {
      this.note('pax', `puppet and r10k cut the name "${path}" short. Pack with "tar --format=gnu".`);
    }
    return kind === 'file' ? segments : null;
  }

  /** Checks what only the whole archive shows, and gives the warnings. */
  finish(expectedTop: string): string[] {
    const stray = [...this.tops].find((top) => top !== expectedTop);
    if (stray !== undefined) {
      throw badArchive(
        `Everything in the archive must be in the folder "${expectedTop}/", as g10k needs, but it holds "${stray}".`,
      );
    }
    for (const path of this.kinds.keys()) {
      for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1)) {
        const parent = path.slice(0, end);
        if ((this.kinds.get(parent) ?? 'directory') === 'directory') continue;
        throw badArchive(`The path "${path}" goes through "${parent}", which is not a folder.`);
      }
    }
    return [...this.notes.values()];
  }

  private kindOf(
    path: string,
    type: Entry['header']['type'],
    target: string,
    depth: number,
  ): 'file' | 'directory' | 'link' {
    if (type === 'directory') return type;
    if (type === 'file' || type === 'contiguous-file') return 'file';
    if (type !== 'symlink' && type !== 'link') throw badArchive(`"${path}" is not a file, folder or link.`);
    const inside =
      type === 'symlink'
        ? depth > 1 && staysInside(target, depth - 2)
        : !isAbsolute(target) && this.kinds.get(segmentsOf(target).join('/')) === 'file';
    if (!inside) throw badArchive(`The link "${path}" escapes the module's folder.`);
    this.note('link', `"${path}" is a link, which puppet and r10k do not unpack as one.`);
    return 'link';
  }

  private note(kind: string, text: string): void {
    if (!this.notes.has(kind)) this.notes.set(kind, text);
  }
}
