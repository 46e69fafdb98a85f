import { createReadStream, existsSync } from 'node:fs';
import { open, readFile, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CommandError } from '../../platform/errors.js';
import { Faults } from '../../subgraphs/charms/formats/faults.js';
import { Field } from '../../subgraphs/charms/formats/field.js';
import { MAX_YAML_BYTES } from '../../subgraphs/charms/formats/yaml.js';
import { listZip, readZipFile } from '../../subgraphs/charms/formats/zip.js';
import { isName } from '../../subgraphs/charms/rules/ids.js';
import { packFolder } from './pack.js';

const ZIP_NAME = /\.(zip|charm|bundle)$/i;
const MAX_SEARCH_DEPTH = 4;

/** A charm or bundle on disk, read just far enough to choose its id. The server verifies the rest. */
export interface Source {
  path: string;
  isBundle: boolean;
  name: string;
  listsSeries: boolean;
  /** The folder that holds it, which in a charm repository is named after the series. */
  parent: string;
  bytes(): AsyncIterable<Buffer>;
}

/** A charm's metadata.yaml, or null for a bundle. */
async function metadataOfZip(path: string): Promise<Buffer | null> {
  const faults = new Faults();
  const handle = await open(path);
  try {
    const files = await listZip(handle, Infinity, faults);
    if (!files || faults.count > 0) throw faults.toError('archive');
    const metadata = files.find((file) => file.path === 'metadata.yaml');
    if (metadata)
      return metadata.size > MAX_YAML_BYTES ? Buffer.alloc(0) : await readZipFile(handle, metadata);
    if (files.some((file) => file.path === 'bundle.yaml')) return null;
  } finally {
    await handle.close();
  }
  throw new CommandError(
    "The zip has no metadata.yaml or bundle.yaml at its top; zip the folder's contents, or give the folder itself.",
  );
}

async function metadataOfFolder(path: string): Promise<Buffer | null> {
  if (existsSync(join(path, 'metadata.yaml'))) return readFile(join(path, 'metadata.yaml'));
  if (existsSync(join(path, 'bundle.yaml'))) return null;
  throw new CommandError('The folder has no metadata.yaml or bundle.yaml.');
}

export async function readSource(path: string): Promise<Source> {
  const found = await stat(path).catch(() => null);
  if (!found) throw new CommandError(`There is no file or folder named ${path}.`);
  const bytes = await (found.isDirectory() ? metadataOfFolder(path) : metadataOfZip(path));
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
    parent: basename(dirname(resolve(path))),
    bytes: () => (found.isDirectory() ? packFolder(path) : createReadStream(path)),
  };
}

/** The path itself if it is a charm, a bundle or a file; otherwise those that lie below it, by name. */
export async function findSourcePaths(path: string, depth = 0): Promise<string[]> {
  const isFolder = (await stat(path).catch(() => null))?.isDirectory();
  if (!isFolder) return depth === 0 || ZIP_NAME.test(path) ? [path] : [];
  if (['metadata.yaml', 'bundle.yaml'].some((name) => existsSync(join(path, name)))) return [path];
  if (depth === MAX_SEARCH_DEPTH) return [];
  const names = (await readdir(path)).filter((name) => !name.startsWith('.'));
  const found: string[] = [];
  // Numeric order, so that mysql-10.zip becomes a later revision than mysql-9.zip.
  for (const name of names.sort((left, right) => left.localeCompare(right, 'en', { numeric: true })))
    found.push(...(await findSourcePaths(join(path, name), depth + 1)));
  return found;
}
