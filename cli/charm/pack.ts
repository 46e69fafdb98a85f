import { readFile, readdir, readlink, stat } from 'node:fs/promises';
import { isAbsolute, join, posix } from 'node:path';
import type { PassThrough } from 'node:stream';
import ignore, { type Ignore } from 'ignore';
import yazl from 'yazl';
import { CommandError, systemCode } from '../../platform/errors.js';
import { readText } from '../../platform/text.js';

const ALWAYS_IGNORED = [
  '.git',
  '.bzr',
  '.hg',
  '.svn',
  '.tox',
  '__pycache__',
  '.DS_Store',
  '._*',
  '__MACOSX',
  'Thumbs.db',
  '/build/',
  '/.jujuignore',
];

/** With one time for every file, an unchanged folder gives the same zip, and so no new revision. */
const FIXED_TIME = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };
const [FILE, EXECUTABLE, LINK, FOLDER] = [0o100644, 0o100755, 0o120777, 0o40755];

async function readIgnoreRules(folder: string): Promise<Ignore> {
  const own = await readFile(join(folder, '.jujuignore')).catch((error: unknown) => {
    if (systemCode(error) !== 'ENOENT') throw error;
    return Buffer.alloc(0);
  });
  // Rules and paths are both normalized, since macOS stores an accent apart from its letter.
  return ignore({ ignorecase: false }).add(ALWAYS_IGNORED).add(readText(own, '.jujuignore').normalize());
}

async function linkTarget(root: string, path: string): Promise<string> {
  const target = await readlink(join(root, path));
  if (isAbsolute(target) || /^\.\.(\/|$)/.test(posix.join(posix.dirname(path), target)))
    throw new CommandError(
      `The link ${path} leads outside the folder, to ${target}; copy the file in, or list it in .jujuignore.`,
    );
  return target;
}

type Addition = (zip: yazl.ZipFile) => void;

async function* additions(root: string, folder: string, rules: Ignore): AsyncIterable<Addition> {
  const children = await readdir(join(root, folder), { withFileTypes: true });
  if (children.length === 0 && folder !== '')
    yield (zip) => zip.addEmptyDirectory(folder, { ...FIXED_TIME, mode: FOLDER });
  for (const child of children.sort((left, right) => (left.name < right.name ? -1 : 1))) {
    const path = posix.join(folder, child.name);
    if (rules.ignores(path.normalize() + (child.isDirectory() ? '/' : ''))) continue;
    if (child.isDirectory()) yield* additions(root, path, rules);
    else if (child.isSymbolicLink()) {
      const target = Buffer.from(await linkTarget(root, path));
      yield (zip) => zip.addBuffer(target, path, { ...FIXED_TIME, mode: LINK });
    } else if (child.isFile()) {
      // Juju runs hooks and actions directly, and Windows keeps no executable bit.
      const runs =
        folder === 'hooks' || folder === 'actions' || ((await stat(join(root, path))).mode & 0o100) !== 0;
      yield (zip) => zip.addFile(join(root, path), path, { ...FIXED_TIME, mode: runs ? EXECUTABLE : FILE });
    }
  }
}

/** A charm or bundle folder as a zip. */
export async function* packFolder(root: string): AsyncIterable<Buffer> {
  const steps: Addition[] = [];
  for await (const step of additions(root, '', await readIgnoreRules(root))) steps.push(step);
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as PassThrough;
  zip.on('error', (error: Error) => output.destroy(error));
  for (const step of steps) step(zip);
  zip.end();
  yield* output;
}
