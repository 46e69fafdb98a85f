import { readFile, readdir, realpath, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import ignore, { type Ignore } from 'ignore';
import { badInput, systemCode } from '../../platform/errors.js';
import {
  encodingWarning,
  isRecord,
  parseJson,
  readText,
  withoutLegacyComments,
} from '../../platform/text.js';
import { END_OF_ARCHIVE, tarEntry } from './gnu-tar.js';

export const METADATA = 'metadata.json';

/** The first of these that exists is used. */
const IGNORE_FILES = ['.pdkignore', '.pmtignore', '.gitignore'];
// A stale checksums.json would make `puppet module upgrade` refuse the installed module.
const NEVER_PACKED = [
  '/.*',
  '.git',
  '.svn',
  '.hg',
  '.DS_Store',
  '._*',
  '*~',
  '/pkg/',
  '/coverage/',
  '/vendor/',
  '/spec/fixtures/modules/',
  '/checksums.json',
  '/REVISION',
];

export interface Packed {
  tarball: Buffer;
  warnings: string[];
}

async function readIfPresent(path: string): Promise<Buffer | null> {
  try {
    return await readFile(path);
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return null;
    throw error;
  }
}

/** A garbled pattern would match nothing, and publish the file that it was to keep out. Comments cannot matter. */
async function readOwnPatterns(folder: string): Promise<string> {
  for (const name of IGNORE_FILES) {
    const bytes = await readIfPresent(join(folder, name));
    if (bytes) return readText(withoutLegacyComments(bytes, /(^)#.*/gm), name);
  }
  return '';
}

async function readIgnoreRules(folder: string): Promise<Ignore> {
  return ignore({ ignorecase: false, allowRelativePaths: true })
    .add(await readOwnPatterns(folder))
    .add([...NEVER_PACKED, `!/${METADATA}`]);
}

/** The server judges the name and version, so bad ones only need to give a harmless folder. */
function topFolderOf(metadata: unknown): string {
  const { name, version } = isRecord(metadata) ? metadata : {};
  const top =
    typeof name === 'string' && typeof version === 'string' ? `${name.replace('/', '-')}-${version}` : '';
  return /^[\w.+-]{1,200}$/.test(top) ? top : 'module';
}

/** A link to one of the module's own files is packed as a copy. Any other could publish a secret. */
async function isOwnFile(root: string, path: string): Promise<boolean> {
  const target = await realpath(path).catch(() => '');
  return target.startsWith(root + sep) && (await stat(target)).isFile();
}

/** A tarball that every client can unpack. The same files always give the same bytes. */
export async function packFolder(folder: string): Promise<Packed> {
  const root = await realpath(folder);
  const saved = await readIfPresent(join(root, METADATA));
  if (!saved) throw badInput(`The folder has no ${METADATA}.`);
  const text = readText(saved, METADATA);
  const top = topFolderOf(parseJson(text, METADATA));
  // Puppet reads only plain UTF-8, however the editor saved it.
  const metadata = Buffer.from(text);
  const rules = await readIgnoreRules(root);
  const warnings: string[] = [];
  const guess = encodingWarning(saved);
  if (guess) warnings.push(`${METADATA} ${guess}`);

  async function* entriesOf(within: string): AsyncIterable<Buffer> {
    yield tarEntry(`${top}/${within}`, 0o755);
    const children = await readdir(join(root, within), { withFileTypes: true });
    for (const child of children.sort((first, second) => (first.name < second.name ? -1 : 1))) {
      const path = within + child.name + (child.isDirectory() ? '/' : '');
      const source = join(root, path);
      if (rules.ignores(path)) continue;
      if (child.isDirectory()) yield* entriesOf(path);
      else if (path === METADATA) yield tarEntry(`${top}/${path}`, 0o644, metadata);
      else if (child.isFile() || (await isOwnFile(root, source))) {
        const executable = ((await stat(source)).mode & 0o100) !== 0;
        yield tarEntry(`${top}/${path}`, executable ? 0o755 : 0o644, await readFile(source));
      } else warnings.push(`${path} was left out: it is not a file, or a link to one in the module.`);
    }
  }

  async function* archive(): AsyncIterable<Buffer> {
    yield* entriesOf('');
    yield END_OF_ARCHIVE;
  }

  return { tarball: await pipeline(archive, createGzip(), buffer), warnings };
}
