import { createReadStream, existsSync } from 'node:fs';
import { open, readFile, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CommandError } from '../../platform/errors.js';
import { NOT_PACKED } from '../../subgraphs/charms/formats/archive.js';
import { Faults } from '../../subgraphs/charms/formats/faults.js';
import { Field } from '../../subgraphs/charms/formats/field.js';
import { MAX_YAML_BYTES } from '../../subgraphs/charms/formats/yaml.js';
import { listZip, readZipFile } from '../../subgraphs/charms/formats/zip.js';
import { isName } from '../../subgraphs/charms/rules/ids.js';
import { packFolder } from './pack.js';

const ZIP_NAME = /\.(zip|charm|bundle)$/i;
const MAX_SEARCH_DEPTH = 4;
const TELLING_FILES = ['metadata.yaml', 'bundle.yaml', 'manifest.yaml', 'charmcraft.yaml'];

/** A charm or bundle on disk, read just far enough to choose its id. The server verifies the rest. */
export interface Source {
  path: string;
  isBundle: boolean;
  name: string;
  listsSeries: boolean;
  /** Whether it has a manifest.yaml, from which the server takes its series. */
  isPacked: boolean;
  usesCharmcraft: boolean;
  /** The folder that holds it, which in a charm repository is named after the series. */
  parent: string;
  bytes(): AsyncIterable<Buffer>;
}

/** The bytes of each of `TELLING_FILES` that is at the top of a source. */
type TopFiles = Map<string, Buffer>;

async function topOfZip(path: string): Promise<TopFiles> {
  const faults = new Faults();
  const handle = await open(path);
  try {
    const files = await listZip(handle, Infinity, faults);
    if (!files || faults.count > 0) throw faults.toError('archive');
    const top: TopFiles = new Map();
    for (const file of files.filter((candidate) => TELLING_FILES.includes(candidate.path)))
      top.set(file.path, file.size > MAX_YAML_BYTES ? Buffer.alloc(0) : await readZipFile(handle, file));
    return top;
  } finally {
    await handle.close();
  }
}

async function topOfFolder(path: string): Promise<TopFiles> {
  const top: TopFiles = new Map();
  for (const name of TELLING_FILES)
    if (existsSync(join(path, name))) top.set(name, await readFile(join(path, name)));
  return top;
}

function explainMissingMetadata(top: TopFiles, isFolder: boolean): string {
  if (top.has('charmcraft.yaml')) return `The ${isFolder ? 'folder' : 'zip'} ${NOT_PACKED}.`;
  return isFolder
    ? 'The folder has no metadata.yaml or bundle.yaml.'
    : "The zip has no metadata.yaml or bundle.yaml at its top; zip the folder's contents, or give the folder itself.";
}

export async function readSource(path: string): Promise<Source> {
  const found = await stat(path).catch(() => null);
  if (!found) throw new CommandError(`There is no file or folder named ${path}.`);
  const top = await (found.isDirectory() ? topOfFolder(path) : topOfZip(path));
  const bytes = top.get('metadata.yaml') ?? null;
  if (!bytes && !top.has('bundle.yaml'))
    throw new CommandError(explainMissingMetadata(top, found.isDirectory()));
  const faults = new Faults('metadata.yaml');
  const metadata = bytes && Field.ofFile(bytes, faults);
  if (faults.count > 0) throw faults.toError('charm');
  const ownName = metadata?.get('name').text();
  return {
    path,
    isBundle: bytes === null,
    name:
      ownName && isName(ownName)
        ? ownName
        : basename(resolve(path)).replace(ZIP_NAME, '').replace(/-\d+$/, ''),
    listsSeries: (metadata?.get('series').texts().length ?? 0) > 0,
    isPacked: top.has('manifest.yaml'),
    usesCharmcraft: top.has('charmcraft.yaml'),
    parent: basename(dirname(resolve(path))),
    bytes: () => (found.isDirectory() ? packFolder(path) : createReadStream(path)),
  };
}

/** The path itself if it is a charm, a bundle or a file; otherwise those that lie below it, by name. */
export async function findSourcePaths(path: string, depth = 0): Promise<string[]> {
  const isFolder = (await stat(path).catch(() => null))?.isDirectory();
  if (!isFolder) return depth === 0 || ZIP_NAME.test(path) ? [path] : [];
  const has = (name: string): boolean => existsSync(join(path, name));
  let names = (await readdir(path)).filter((name) => !name.startsWith('.'));
  // charmcraft leaves what it packs beside the source.
  const packed =
    has('charmcraft.yaml') && !has('bundle.yaml') ? names.filter((name) => name.endsWith('.charm')) : [];
  if (packed.length > 0) names = packed;
  else if (['metadata.yaml', 'bundle.yaml', 'charmcraft.yaml'].some(has)) return [path];
  else if (depth >= MAX_SEARCH_DEPTH) return [];
  const found: string[] = [];
  // Numeric order, so that mysql-10.zip becomes a later revision than mysql-9.zip.
  for (const name of names.sort((left, right) => left.localeCompare(right, 'en', { numeric: true })))
    found.push(...(await findSourcePaths(join(path, name), depth + 1)));
  return found;
}
