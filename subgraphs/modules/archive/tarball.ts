import { isUtf8 } from 'node:buffer';
import { PublicError } from '../../../platform/errors.js';
import { decodeText, encodingWarning, formatBytes, parseJson } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { ContentRow, DocumentName } from '../entities.js';
import { type Manifest, readManifest } from './metadata.js';
import { type ModuleFiles, PLAN_FILE, TASK_FILE, findPlans, findTasks } from './bolt.js';
import { type ArchiveLimits, type Entry, badArchive, visitEntries } from './entries.js';
import { Layout, segmentsOf } from './layout.js';

const MAX_TEXT_BYTES = MIB;
const MAX_KEPT_BYTES = 6 * MIB;
const MAX_SHOWN_FILES = 1000;
const MAX_WARNINGS = 20;

const METADATA = 'metadata.json';
const DOCUMENT = /^(readme|changelog|licen[cs]e|copying|reference)(\.(md|markdown|mdown|txt|rst|rdoc))?$/i;
const DOCUMENT_STEMS: Record<DocumentName, RegExp> = {
  readme: /^readme/i,
  changelog: /^changelog/i,
  license: /^(licen|copying)/i,
  reference: /^reference/i,
};

/** What a release shows of its tarball, beyond the metadata. */
export type Extracts = Omit<ContentRow, 'releaseKey' | 'metadata' | 'dependencies'>;

export interface Tarball {
  manifest: Manifest;
  extracts: Extracts;
}

/** Keeps the few files that a release shows, within a fixed amount of memory. */
class Collector {
  readonly files = new Map<string, Buffer | null>();
  private readonly warnings: string[] = [];
  private keptBytes = 0;

  readonly warn = (text: string): void => {
    if (this.warnings.length < MAX_WARNINGS && !this.warnings.includes(text)) this.warnings.push(text);
  };

  async offer(path: string, entry: Entry): Promise<void> {
    const isTask = TASK_FILE.test(path);
    if (!isTask && !DOCUMENT.test(path) && !PLAN_FILE.test(path)) return;
    if (this.files.size >= MAX_SHOWN_FILES) {
      return this.warn(`Only the first ${MAX_SHOWN_FILES} documents, task files and plans are shown.`);
    }
    this.files.set(path, null);
    if (isTask && !path.endsWith('.json')) return;
    const size = entry.header.size;
    const fits = size <= MAX_TEXT_BYTES && this.keptBytes + size <= MAX_KEPT_BYTES;
    if (fits) this.keptBytes += size;
    else {
      const limits = `${formatBytes(MAX_TEXT_BYTES)} a file and ${formatBytes(MAX_KEPT_BYTES)} in all`;
      this.warn(`${path} is not shown: the limit for shown text is ${limits}.`);
    }
    const bytes = fits ? await entry.read() : null;
    if (bytes) this.noteGuessedEncoding(path, bytes);
    this.files.set(path, bytes);
  }

  noteGuessedEncoding(path: string, bytes: Buffer): void {
    const warning = encodingWarning(bytes);
    if (warning) this.warn(`${path} ${warning}`);
  }

  extracts(moduleName: string): Extracts {
    const { files } = this;
    return {
      readme: findDocument(files, 'readme'),
      changelog: findDocument(files, 'changelog'),
      license: findDocument(files, 'license'),
      reference: findDocument(files, 'reference'),
      tasks: findTasks(files, this.warn),
      plans: findPlans(files, moduleName, this.warn),
      warnings: this.warnings,
    };
  }
}

function findDocument(files: ModuleFiles, name: DocumentName): string | null {
  const paths = [...files.keys()].filter((path) => DOCUMENT_STEMS[name].test(path)).sort();
  const bytes = files.get(paths.find((path) => /\.(md|markdown)$/i.test(path)) ?? paths[0] ?? '');
  const text = bytes ? decodeText(bytes) : '';
  return text.trim() === '' ? null : text;
}

export function noExtracts(): Extracts {
  return new Collector().extracts('');
}

/** For a tarball that another Forge has already accepted: it is not judged, and what cannot be read is left out. */
export async function readExtracts(
  source: AsyncIterable<Buffer>,
  limits: ArchiveLimits,
  moduleName: string,
): Promise<Extracts> {
  const collector = new Collector();
  try {
    await visitEntries(source, limits, async (entry) => {
      const { type, name } = entry.header;
      if (type === 'file') await collector.offer(segmentsOf(name).slice(1).join('/'), entry);
    });
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    collector.warn(error.message);
  }
  return collector.extracts(moduleName);
}

function isPlainUtf8(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0) && bytes[0] !== 0xef;
}

/** Reads an uploaded module, refusing one that is broken, unsafe to unpack, or that clients could not install. */
export async function readTarball(source: AsyncIterable<Buffer>, limits: ArchiveLimits): Promise<Tarball> {
  const layout = new Layout();
  const collector = new Collector();
  let metadata: Buffer | undefined;
  let misplaced: string[] | undefined;
  await visitEntries(source, limits, async (entry) => {
    const segments = layout.add(entry.header);
    if (!segments) return;
    // One with no folder around it is read too, so that the refusal can name the folder expected.
    if (segments.length > 2 || segments.at(-1) !== METADATA) {
      if (segments.at(-1)?.toLowerCase() === METADATA) misplaced ??= segments;
      return collector.offer(segments.slice(1).join('/'), entry);
    }
    if (entry.header.size > MAX_TEXT_BYTES) {
      throw badArchive(`${METADATA} is larger than the limit of ${formatBytes(MAX_TEXT_BYTES)}.`);
    }
    if (!metadata || segments.length === 1) metadata = await entry.read();
  });
  if (!metadata) {
    const hint = misplaced ? `, only "${misplaced.join('/')}"` : '';
    throw badArchive(`The archive has no ${METADATA} in its top folder${hint}.`);
  }
  const manifest = readManifest(parseJson(metadata, METADATA));
  layout.finish(`${manifest.module.slug}-${manifest.versionText}`).forEach(collector.warn);
  collector.noteGuessedEncoding(METADATA, metadata);
  if (!isPlainUtf8(metadata)) {
    collector.warn(`${METADATA} is not plain UTF-8, so Puppet may not read it once the module is installed.`);
  }
  return { manifest, extracts: collector.extracts(manifest.module.name) };
}
