import { join, relative } from 'node:path';
import { PublicError } from '../../../platform/errors.js';
import { checksumTypeNamed, toPuppetMetadata } from '../../../puppet/wire.js';
import { MIB } from '../../../platform/units.js';
import type { ChecksumType, ServedFileOptions } from '../../../schema/generated/environments.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import { Pacer } from '../code/pacer.js';
import type { SourcedFile } from '../compiler/protocol.js';
import type { Checksums } from '../files/checksums.js';
import { type Located, splitPath } from '../files/file-tree.js';
import { type DescribedEntry, describeAll, describeOne } from '../files/metadata.js';
import { resolveMount } from '../files/mounts.js';

// Every inlined file is copied to the database. Past these, a resource uses the ordinary file routes.
export const MAX_STATIC_FILES = 2000;
export const MAX_STATIC_BYTES = 64 * MIB;

// Agents read `?` and `#` as URL syntax, so a source with either is left for them to make sense of.
const MODULE_SOURCE = /^puppet:\/\/\/(modules\/[^?#]+)$/;

/** A module's folder within its environment, the served part of the module, and a path in that. */
export const STATIC_PATH = /^((?:[^/]+\/){2})(files|lib|scripts|tasks)\/(.+)$/s;

export interface StaticMetadata {
  /** The members to add to the catalog. */
  members: { metadata?: object; recursive_metadata?: object };
  /** Every file that they name, by its path in the environment. */
  files: ReadonlyMap<string, Located>;
}

type DescribedSource = readonly [source: string, entries: DescribedEntry[]];

/**
 * The metadata that makes a catalog static. A resource is left out wherever anything is unusual, even a
 * missing source: its agent then asks for the file itself, and one resource fails instead of the catalog.
 */
export async function staticMetadata(
  checksums: Checksums,
  environment: DirectoryEnvironment,
  resources: readonly SourcedFile[],
  checksumType: ChecksumType,
): Promise<StaticMetadata> {
  const single: [string, object][] = [];
  const recursive: [string, object][] = [];
  const files = new Map<string, Located>();
  const pacer = new Pacer();
  let bytes = 0;
  const pathOf = ({ path, relativePath }: DescribedEntry): string =>
    relative(environment.folder, join(path, relativePath ?? ''));
  for (const { title, parameters } of resources) {
    if (pacer.due) await pacer.rest();
    const sources = await describeSources(checksums, environment, parameters, checksumType);
    const entries = sources.flatMap(([, described]) => described);
    const paths = entries.map(pathOf);
    if (paths.some((path) => path.startsWith('../') || /[?#]/.test(path) || !STATIC_PATH.test(path)))
      continue;
    const added = entries.filter((entry) => entry.kind === 'FILE' && !files.has(pathOf(entry)));
    const addedBytes = added.reduce((total, { entry }) => total + entry.stats.size, 0);
    if (files.size + added.length > MAX_STATIC_FILES || bytes + addedBytes > MAX_STATIC_BYTES) continue;
    bytes += addedBytes;
    for (const described of added) files.set(pathOf(described), described.entry);
    const inline = (described: DescribedEntry): object => ({
      ...toPuppetMetadata(described, parameters.links === 'follow'),
      content_uri: `puppet:///${pathOf(described)}`,
    });
    const [first] = entries;
    if (first && isRecursive(parameters)) {
      const lists = sources.map(([source, list]) => [source, list.map(inline)]);
      recursive.push([title, Object.fromEntries(lists) as object]);
    } else if (first) {
      single.push([title, { ...inline(first), source: sources[0]?.[0] }]);
    }
  }
  const members = {
    ...(single.length > 0 && { metadata: Object.fromEntries(single) }),
    ...(recursive.length > 0 && { recursive_metadata: Object.fromEntries(recursive) }),
  };
  return { members, files };
}

/** Adds members to a written catalog. Parsing it here would alter large numbers and PSON's raw bytes. */
export function withMembers(catalog: Buffer, members: object): Buffer {
  const added = JSON.stringify(members).slice(1);
  if (added === '}') return catalog;
  return Buffer.concat([catalog.subarray(0, catalog.lastIndexOf('}')), Buffer.from(`,${added}`)]);
}

function isRecursive({ recurse }: SourcedFile['parameters']): boolean {
  return recurse === true || recurse === 'true' || recurse === 'remote';
}

/** The sources that the agent would use, in order; none where the resource cannot be inlined. */
async function describeSources(
  checksums: Checksums,
  environment: DirectoryEnvironment,
  parameters: SourcedFile['parameters'],
  defaultType: ChecksumType,
): Promise<DescribedSource[]> {
  const checksumType = parameters.checksum == null ? defaultType : checksumTypeNamed(parameters.checksum);
  if (!checksumType || parameters.ensure === 'absent') return [];
  const options: ServedFileOptions = {
    checksumType,
    followLinks: parameters.links === 'follow',
    realPermissions: (parameters.source_permissions ?? 'ignore') !== 'ignore',
  };
  const takesAll = isRecursive(parameters) && parameters.sourceselect === 'all';
  const found: DescribedSource[] = [];
  for (const given of [parameters.source].flat()) {
    const source = typeof given === 'string' ? given.replace(/\/+$/, '') : '';
    const path = MODULE_SOURCE.exec(source)?.[1];
    if (path === undefined) return [];
    try {
      const entries = await describeSource(checksums, environment, path, options, parameters);
      if (entries) found.push([source, entries]);
      if (entries && !takesAll) break;
    } catch (error) {
      if (error instanceof PublicError) return [];
      throw error;
    }
  }
  return found;
}

async function describeSource(
  checksums: Checksums,
  environment: DirectoryEnvironment,
  path: string,
  options: ServedFileOptions,
  parameters: SourcedFile['parameters'],
): Promise<DescribedEntry[] | null> {
  const mounted = resolveMount({ environment, configured: null, certname: null }, splitPath(path));
  if (!isRecursive(parameters)) {
    const entry = await describeOne(checksums, mounted, options);
    return entry && [entry];
  }
  const maxFiles = Number(parameters.max_files);
  return describeAll(checksums, mounted, options, {
    maxDepth: parameters.recurselimit == null ? null : Number(parameters.recurselimit),
    maxFiles: maxFiles > 0 ? Math.min(maxFiles, MAX_STATIC_FILES) : MAX_STATIC_FILES,
    ignore: [parameters.ignore ?? []].flat().map(String),
  });
}
