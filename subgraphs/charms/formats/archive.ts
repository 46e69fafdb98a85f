import type { FileHandle } from 'node:fs/promises';
import { decodeText, formatBytes } from '../../../platform/text.js';
import { type Action, readActions } from './actions.js';
import { type BundleSpec, type CharmFinder, readBundle } from './bundle.js';
import { type Option, readConfig } from './config.js';
import { Faults } from './faults.js';
import { Field } from './field.js';
import { MAX_ICON_BYTES, cleanIcon } from './icon.js';
import { type Metadata, readMetadata } from './metadata.js';
import { MAX_YAML_BYTES } from './yaml.js';
import { type ZipFile, listZip, readZipFile } from './zip.js';

const README = /^readme(\.(md|rst|ex|markdown|txt))?$/i;
const MAX_README_BYTES = 1024 * 1024;

/** What a verified archive holds. A charm has `metadata`, and a bundle `bundle`. */
export interface Contents {
  files: ZipFile[];
  readme: string | null;
  metadata: Metadata | null;
  config: Option[];
  actions: Action[];
  /** Already safe to show. Null where the default icon stands in. */
  icon: string | null;
  bundle: BundleSpec | null;
}

export interface ArchiveRules {
  knownSeries: readonly string[];
  maxExpandedBytes: number;
}

class Archive {
  constructor(
    private readonly handle: FileHandle,
    readonly files: ZipFile[],
    readonly faults: Faults,
  ) {}

  find(path: string): ZipFile | undefined {
    return this.files.find((file) => file.path === path);
  }

  require(path: string): void {
    if (this.find(path)) return;
    const nested = this.files.find((file) => file.path.endsWith(`/${path}`));
    const hint = nested ? `, but ${nested.path} is there; zip the folder's contents, not the folder` : '';
    this.faults.in(path).add(`is missing from the top of the archive${hint}`);
  }

  async read(file: ZipFile | undefined, maxBytes: number): Promise<Buffer | null> {
    if (!file) return null;
    if (file.size <= maxBytes) return readZipFile(this.handle, file);
    this.faults.in(file.path).add(`is larger than ${formatBytes(maxBytes)}`);
    return null;
  }

  async yaml(path: string): Promise<Field | null> {
    const bytes = await this.read(this.find(path), MAX_YAML_BYTES);
    return bytes && Field.ofFile(bytes, this.faults.in(path));
  }
}

async function readIcon(archive: Archive): Promise<string | null> {
  const file = archive.find('icon.svg');
  const bytes = file && file.size <= MAX_ICON_BYTES ? await archive.read(file, MAX_ICON_BYTES) : null;
  return bytes && cleanIcon(decodeText(bytes));
}

async function charmParts(archive: Archive, { knownSeries }: ArchiveRules): Promise<Partial<Contents>> {
  archive.require('metadata.yaml');
  const metadata = await archive.yaml('metadata.yaml');
  const config = await archive.yaml('config.yaml');
  const actions = await archive.yaml('actions.yaml');
  await archive.yaml('metrics.yaml');
  const revision = await archive.read(archive.find('revision'), 1024);
  if (revision && !/^\s*\d+\s*$/.test(decodeText(revision)))
    archive.faults.in('revision').add('must hold a whole number');
  return {
    metadata: metadata && readMetadata(metadata, knownSeries),
    config: config ? readConfig(config) : [],
    actions: actions ? readActions(actions) : [],
    icon: await readIcon(archive),
  };
}

async function bundleParts(
  archive: Archive,
  rules: ArchiveRules,
  find: CharmFinder,
): Promise<Partial<Contents>> {
  archive.require('bundle.yaml');
  archive.require('README.md');
  const root = await archive.yaml('bundle.yaml');
  return { bundle: root && (await readBundle(root, rules.knownSeries, find)) };
}

/** Verifies a charm or, given a way to find its charms, a bundle. One error lists every fault. */
export async function readArchive(
  handle: FileHandle,
  rules: ArchiveRules,
  findCharm: CharmFinder | null,
): Promise<Contents> {
  const faults = new Faults();
  const subject = findCharm ? 'bundle' : 'charm';
  const files = await listZip(handle, rules.maxExpandedBytes, faults);
  if (!files) throw faults.toError(subject);
  const archive = new Archive(handle, files, faults);
  const parts = await (findCharm ? bundleParts(archive, rules, findCharm) : charmParts(archive, rules));
  const readme = await archive.read(
    files.find(({ path }) => README.test(path)),
    MAX_README_BYTES,
  );
  if (faults.count > 0) throw faults.toError(subject);
  const absent = { metadata: null, config: [], actions: [], icon: null, bundle: null };
  return { ...absent, ...parts, files, readme: readme && decodeText(readme) };
}
