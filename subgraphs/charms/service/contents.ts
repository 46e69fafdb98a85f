import { Readable } from 'node:stream';
import type { BlobStore } from '../../../platform/blobs/blob-store.js';
import type { ByteSource, StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import { badInput, forbidden, notFound } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import type { ContentRow, ResourceRow } from '../entities.js';
import type { Contents } from '../formats/archive.js';
import type { BundleSpec, Service } from '../formats/bundle.js';
import { drawBundle } from '../formats/diagram.js';
import { DEFAULT_ICON } from '../formats/icon.js';
import type { Metadata } from '../formats/metadata.js';
import { type ZipFile, unpack } from '../formats/zip.js';
import type { Revision } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { findReadableCharm } from './lookup.js';

export const ARCHIVE_FILE_SOURCE = 'archive-file';
const MAX_SUMMARY_LENGTH = 200;

function gone({ entryKey }: Revision): Error {
  return notFound(`That revision of ${entryKey} was deleted a moment ago.`);
}

export async function contentOf<Part extends keyof Contents & keyof ContentRow>(
  context: Context,
  view: Revision,
  part: Part,
): Promise<ContentRow[Part]> {
  const content = await context.loaders.content(view.id, part);
  if (content === undefined) throw gone(view);
  return content;
}

export async function metadataOf(context: Context, view: Revision): Promise<Metadata> {
  const metadata = await contentOf(context, view, 'metadata');
  if (!metadata) throw new Error(`Revision ${view.id} is not a charm.`);
  return metadata;
}

export async function bundleOf(context: Context, view: Revision): Promise<BundleSpec> {
  const bundle = await contentOf(context, view, 'bundle');
  if (!bundle) throw new Error(`Revision ${view.id} is not a bundle.`);
  return bundle;
}

/** What charms and bundles both say of themselves. A bundle's summary is the first line of its description. */
export async function blurbOf(
  context: Context,
  view: Revision,
): Promise<Pick<Metadata, 'summary' | 'description' | 'tags'>> {
  if (view.series !== BUNDLE_SERIES) return metadataOf(context, view);
  const { description, tags } = await bundleOf(context, view);
  return {
    summary: description.trim().split('\n', 1)[0]?.slice(0, MAX_SUMMARY_LENGTH) ?? '',
    description,
    tags,
  };
}

export async function iconOf(context: Context, view: Revision): Promise<string> {
  return (await contentOf(context, view, 'icon')) ?? DEFAULT_ICON;
}

export function charmOf(context: Context, { storeId, charmId }: Service): Promise<Revision | null> {
  return findReadableCharm(context, storeId ?? charmId);
}

export async function diagramOf(context: Context, view: Revision): Promise<string> {
  const bundle = await bundleOf(context, view);
  const icons = await Promise.all(
    bundle.services.map(async (service) => {
      const charm = await charmOf(context, service);
      return [service.name, charm ? await iconOf(context, charm) : DEFAULT_ICON] as const;
    }),
  );
  // Services can share one large icon, which is drawn for each.
  context.allowance.chargeFor('read', icons);
  return context.allowance.make(() => drawBundle(bundle, new Map(icons)));
}

export function blobOf({ blobId, size, sha256 }: Revision | ResourceRow): StoredBlob {
  return { id: blobId, size, sha256 };
}

type FileKey = [archive: StoredBlob, place: Omit<ZipFile, 'path' | 'size'>];

export async function grantFile(context: Context, view: Revision, path: string): Promise<Download | null> {
  const files = await contentOf(context, view, 'files');
  // macOS stores an accent apart from its letter, and keyboards type the two as one.
  const composed = path.normalize();
  const file =
    files.find((candidate) => candidate.path === path) ??
    files.find((candidate) => candidate.path.normalize() === composed);
  if (file) {
    const { start, packedSize, deflated } = file;
    const key: FileKey = [blobOf(view), { start, packedSize, deflated }];
    return grantDownload(context, ARCHIVE_FILE_SOURCE, JSON.stringify(key), file.size);
  }
  const folder = composed.endsWith('/') ? composed : `${composed}/`;
  if (files.some((candidate) => candidate.path.normalize().startsWith(folder)))
    throw forbidden(`${JSON.stringify(path)} is a folder, and folders are not listed.`);
  return null;
}

export function archiveFileSource(blobs: BlobStore): ByteSource {
  return async (key, range) => {
    if (range) throw badInput('A file inside an archive can only be fetched whole.');
    const [archive, { start, packedSize, deflated }] = JSON.parse(key) as FileKey;
    if (packedSize === 0) return Readable.from([], { objectMode: false });
    return unpack(await blobs.open(archive, { start, end: start + packedSize - 1 }), deflated);
  };
}
