import { isUtf8 } from 'node:buffer';
import type { FileHandle } from 'node:fs/promises';
import { Readable, pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import yauzl from 'yauzl';
import { messageOf, systemCode } from '../../../platform/errors.js';
import { formatBytes, isLongerThan } from '../../../platform/text.js';
import type { Faults } from './faults.js';

const MAX_ENTRIES = 30_000;
const MAX_PATH_LENGTH = 500;
const READ_BYTES = 256 * 1024;
const [STORED, DEFLATED] = [0, 8];

/** A file in a zip, with where its bytes lie, so that serving it needs no second look at the directory. */
export interface ZipFile {
  path: string;
  size: number;
  start: number;
  packedSize: number;
  deflated: boolean;
}

export function unpack(packed: Readable, deflated: boolean): Readable {
  // A failure on either side destroys the returned stream, whose reader then sees it.
  return deflated ? pipeline(packed, createInflateRaw({ chunkSize: 64 * 1024 }), () => undefined) : packed;
}

export async function* readRange(handle: FileHandle, start: number, length: number): AsyncIterable<Buffer> {
  for (let done = 0; done < length;) {
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, length - done));
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, start + done);
    if (bytesRead === 0) return;
    done += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function contentOf(handle: FileHandle, { start, packedSize, deflated }: ZipFile): AsyncIterable<Buffer> {
  return unpack(Readable.from(readRange(handle, start, packedSize), { objectMode: false }), deflated);
}

/** Only for a file that `listZip` gave, whose size is therefore true. */
export async function readZipFile(handle: FileHandle, file: ZipFile): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of contentOf(handle, file)) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** As much of a file as one read gives, which is enough to tell what it is. */
export async function readZipFileStart(handle: FileHandle, file: ZipFile): Promise<Buffer> {
  for await (const piece of contentOf(handle, file)) return piece;
  return Buffer.alloc(0);
}

async function isIntact(handle: FileHandle, file: ZipFile, checksum: number): Promise<boolean> {
  let size = 0;
  let sum = 0;
  try {
    for await (const piece of contentOf(handle, file)) {
      size += piece.length;
      if (size > file.size) return false;
      sum = crc32(piece, sum);
    }
  } catch (error) {
    if (systemCode(error)?.startsWith('Z_')) return false;
    throw error;
  }
  return size === file.size && sum === checksum;
}

/** Juju takes each name byte for byte, so whatever has to be mended here is worth a warning. */
function pathOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: yauzl.Entry, faults: Faults): string {
  // macOS writes UTF-8 names without saying so.
  const isUnicode = isUtf8(fileNameRaw);
  const written = isUnicode
    ? fileNameRaw.toString()
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, true);
  const path = written.replaceAll('\\', '/').replace(/^(\.\/)+/, '');
  const warn = (message: string): void =>
    faults.in(written).warn(`${message}; push the folder with "fleetgraph charm push"`, message);
  if (!isUnicode) warn('has a name that is not UTF-8, which Juju will garble');
  if (written.includes('\\')) warn('has backslashes, so on Linux Juju will not unpack it into its folder');
  else if (path !== written && /^[^/]+\.yaml$/.test(path)) warn('starts with "./", so Juju will not find it');
  return path;
}

function objection(entry: yauzl.Entry, path: string): string | null {
  if (isLongerThan(path, MAX_PATH_LENGTH)) return `has a path of more than ${MAX_PATH_LENGTH} characters`;
  if (yauzl.validateFileName(path) !== null || path.includes('\0')) return 'lies outside the archive';
  if (entry.isEncrypted()) return 'is encrypted';
  const known = entry.compressionMethod === STORED || entry.compressionMethod === DEFLATED;
  return known ? null : 'is compressed by a method other than deflate';
}

/** Each file with its checksum, or null after reporting a limit that the archive passes. */
async function readDirectory(
  handle: FileHandle,
  maxExpandedBytes: number,
  faults: Faults,
): Promise<[ZipFile, number][] | null> {
  const refuse = (message: string): null => {
    faults.add(message);
    return null;
  };
  const zip = await yauzl.fromFdPromise(handle.fd, { autoClose: false, decodeStrings: false });
  if (zip.entryCount > MAX_ENTRIES) return refuse(`has more than ${MAX_ENTRIES} entries`);
  const files = new Map<string, [ZipFile, number]>();
  let expanded = 0;
  let packed = 0;
  for await (const entry of zip.eachEntry()) {
    const path = pathOf(entry, faults);
    const { uncompressedSize: size, compressedSize: packedSize } = entry;
    expanded += size;
    packed += packedSize;
    if (expanded > maxExpandedBytes) return refuse(`expands to more than ${formatBytes(maxExpandedBytes)}`);
    if (packed > zip.fileSize) return refuse('has entries that overlap');
    const fault = objection(entry, path) ?? (files.has(path) ? 'is in the archive twice' : null);
    if (fault !== null) faults.add(`${path.slice(0, 200)} ${fault}`);
    else if (path !== '' && !path.endsWith('/')) {
      const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const deflated = entry.compressionMethod === DEFLATED && packedSize > 0;
      files.set(path, [{ path, size, start, packedSize, deflated }, entry.crc32]);
    }
  }
  return [...files.values()];
}

/** The sound files of a zip in its own order, each checked against its checksum. Null if it cannot be read. */
export async function listZip(
  handle: FileHandle,
  maxExpandedBytes: number,
  faults: Faults,
): Promise<ZipFile[] | null> {
  const directory = await readDirectory(handle, maxExpandedBytes, faults).catch((error: unknown) => {
    // A failing disk is our fault, not the uploader's.
    if (error instanceof Error && 'syscall' in error) throw error;
    faults.add(`is not a zip file (${messageOf(error)})`);
    return null;
  });
  if (!directory) return null;
  const files: ZipFile[] = [];
  for (const [file, checksum] of directory) {
    if (await isIntact(handle, file, checksum)) files.push(file);
    else faults.add(`${file.path} is damaged: it does not match its size or checksum`);
  }
  return files;
}
