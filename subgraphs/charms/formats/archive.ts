import type { FileHandle } from 'node:fs/promises';
import { decodeText, encodingWarning, formatBytes, hasSoundShebang } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Base } from '../rules/builds.js';
import { type Action, readActions } from './actions.js';
import type { CharmFinder } from './bundle-charms.js';
import { bundleOverlay } from './bundle-overlay.js';
import { type BundleSpec, readBundle } from './bundle.js';
import { type Option, readConfig } from './config.js';
import { Faults } from './faults.js';
import { Field } from './field.js';
import { MAX_ICON_BYTES, cleanIcon } from './icon.js';
import { readBases } from './manifest.js';
import { type Metadata, readMetadata } from './metadata.js';
import { MAX_YAML_BYTES, type Overlay } from './yaml.js';
import { type ZipFile, listZip, readZipFile, readZipFileStart } from './zip.js';

const README = /^readme(\.(md|rst|ex|markdown|txt))?$/i;
const MAX_README_BYTES = MIB;
/** The files that Juju runs directly. */
const SCRIPT = /^((hooks|actions)\/[^/.]+|dispatch)$/;

/** What a verified archive holds. A charm has `metadata`, and a bundle `bundle`. */
export interface Contents {
  files: ZipFile[];
  readme: string | null;
  metadata: Metadata | null;
  bases: Base[] | null;
  config: Option[];
  actions: Action[];
  /** Already safe to show. Null where the default icon stands in. */
  icon: string | null;
  bundle: BundleSpec | null;
  /** The entry that each charm id of a bundle led to. */
  charmKeys: ReadonlyMap<string, string>;
  warnings: string[];
}

export const NOT_PACKED =
  'holds a charm\'s source; run "charmcraft pack", and upload the .charm file that it makes';

export interface ArchiveRules {
  /** Whom it is uploaded under. */
  owner?: string;
  knownSeries: readonly string[];
  maxExpandedBytes: number;
}

class Archive {
  constructor(
    readonly handle: FileHandle,
    readonly files: ZipFile[],
    readonly faults: Faults,
  ) {}

  find(path: string): ZipFile | undefined {
    return this.files.find((file) => file.path === path);
  }

  /** A file that was probably meant to be `path`, such as Config.yml or README.md.txt. */
  findMisnamed(path: string): ZipFile | undefined {
    const fold = (name: string): string =>
      name
        .toLowerCase()
        .replace(/\.txt$/, '')
        .replace(/\.yml$/, '.yaml');
    return this.find(path) ? undefined : this.files.find((file) => fold(file.path) === fold(path));
  }

  require(path: string): void {
    if (this.find(path)) return;
    const nested = this.files.find((file) => file.path.endsWith(`/${path}`));
    const near = this.findMisnamed(path) ?? nested;
    const remedy = near === nested ? "zip the folder's contents, not the folder" : 'rename it';
    const hint = near ? `, but ${near.path} is there; ${remedy}` : '';
    this.faults.in(path).add(`is missing from the top of the archive${hint}`);
  }

  async read(file: ZipFile | undefined, maxBytes: number): Promise<Buffer | null> {
    if (!file) return null;
    if (file.size <= maxBytes) return readZipFile(this.handle, file);
    this.faults.in(file.path).add(`is larger than ${formatBytes(maxBytes)}`);
    return null;
  }

  async yaml(path: string, overlay?: Overlay): Promise<Field | null> {
    const misnamed = this.findMisnamed(path);
    if (misnamed) this.faults.in(misnamed.path).warn(`is ignored; rename it to ${path}`);
    const bytes = await this.read(this.find(path), MAX_YAML_BYTES);
    return bytes && Field.ofFile(bytes, this.faults.in(path), overlay);
  }

  /** For a file that is only shown, where a wrong guess at its encoding is no reason to refuse the archive. */
  async shownText(file: ZipFile | undefined, maxBytes: number): Promise<string | null> {
    const bytes = await this.read(file, maxBytes);
    if (!file || !bytes) return null;
    const warning = encodingWarning(bytes);
    if (warning) this.faults.in(file.path).warn(warning);
    return decodeText(bytes);
  }
}

async function readIcon(archive: Archive): Promise<string | null> {
  const file = archive.find('icon.svg');
  if (!file) return null;
  const source = file.size <= MAX_ICON_BYTES ? await archive.shownText(file, MAX_ICON_BYTES) : null;
  const icon = source === null ? null : cleanIcon(source);
  const cause = source === null ? `is larger than ${formatBytes(MAX_ICON_BYTES)}` : 'cannot be read as SVG';
  if (icon === null) archive.faults.in(file.path).warn(`${cause}, so the default icon is shown`);
  return icon;
}

async function checkRevisionFile(archive: Archive): Promise<void> {
  const bytes = await archive.read(archive.find('revision'), 1024);
  if (!bytes) return;
  const faults = archive.faults.in('revision');
  const number = /^[ \t\r\n]*\d+\s*$/;
  if (!number.test(decodeText(bytes))) faults.add('must hold a whole number');
  else if (!number.test(bytes.toString('latin1')))
    faults.warn('is not plain ASCII, which Juju will refuse; save it without a byte-order mark');
}

/** Linux finds no interpreter after a byte-order mark, or one whose name ends in a carriage return. */
async function checkScripts({ handle, files, faults }: Archive): Promise<void> {
  for (const file of files.filter(({ path }) => SCRIPT.test(path))) {
    const start = (await readZipFileStart(handle, file)).subarray(0, 256);
    if (!decodeText(start).startsWith('#!') || hasSoundShebang(start)) continue;
    faults.in(file.path).warn('will not run on Linux; save scripts with LF line ends and no byte-order mark');
    return;
  }
}

/** An older charm may have a manifest.yaml of its own making, which need not be readable. */
async function readManifest(archive: Archive): Promise<Base[] | null> {
  const file = archive.find('manifest.yaml');
  const bytes = file && file.size <= MAX_YAML_BYTES ? await archive.read(file, MAX_YAML_BYTES) : null;
  if (bytes && !/bases|charmcraft/.test(decodeText(bytes))) return null;
  const root = await archive.yaml('manifest.yaml');
  return root && readBases(root);
}

function checkPacked(archive: Archive): void {
  const isSource =
    archive.find('charmcraft.yaml') &&
    !archive.files.some(({ path }) => /^(hooks\/|dispatch$|manifest\.yaml$)/.test(path));
  if (isSource && !archive.find('metadata.yaml')) return archive.faults.add(NOT_PACKED);
  if (isSource) archive.faults.warn(NOT_PACKED);
  archive.require('metadata.yaml');
}

async function charmParts(archive: Archive, { knownSeries }: ArchiveRules): Promise<Partial<Contents>> {
  checkPacked(archive);
  const metadata = await archive.yaml('metadata.yaml');
  const config = await archive.yaml('config.yaml');
  const actions = await archive.yaml('actions.yaml');
  await archive.yaml('metrics.yaml');
  await checkRevisionFile(archive);
  await checkScripts(archive);
  return {
    metadata: metadata && readMetadata(metadata, knownSeries),
    bases: await readManifest(archive),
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
  const root = await archive.yaml('bundle.yaml', bundleOverlay);
  return root ? readBundle(root, rules, find) : {};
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
  const readme = await archive.shownText(
    files.find(({ path }) => README.test(path)),
    MAX_README_BYTES,
  );
  if (faults.count > 0) throw faults.toError(subject);
  const absent = {
    metadata: null,
    bases: null,
    charmKeys: new Map<string, string>(),
    config: [],
    actions: [],
    icon: null,
    bundle: null,
  };
  return { ...absent, ...parts, files, readme, warnings: faults.warnings };
}
