import { closeSync, constants, createReadStream, fstatSync, openSync, readFileSync } from 'node:fs';
import { type ByteRange, type ByteSource, type Bytes, within } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import { recentBytes } from '../../../platform/blobs/recent-bytes.js';
import { conflict, systemCode } from '../../../platform/errors.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { MIB } from '../../../platform/units.js';
import { isSettled, stampOf } from '../code/disk.js';
import { SMALL_FILE_BYTES } from './checksums.js';
import type { Located } from './file-tree.js';

export const FILE_SOURCE = 'file';

const MEMORY_BYTES = 16 * MIB;

function keyOf({ realPath, stats }: Located): string {
  return stampOf(stats) + realPath;
}

/** The grant is for the very file that was checked: a link put in its place afterwards opens nothing. */
export function grantFile(context: BaseContext, file: Located): Download {
  return grantDownload(context, FILE_SOURCE, keyOf(file), file.stats.size);
}

export async function openFile(file: Located): Promise<AsyncIterable<Buffer> | Buffer[]> {
  const bytes = await openGrantedFile(keyOf(file), null);
  return Buffer.isBuffer(bytes) ? [bytes] : bytes;
}

/** Serves granted files. A key names one version of a file, so a small one can be kept in memory under it. */
export function fileSource(): ByteSource {
  const recent = recentBytes(MEMORY_BYTES);
  return async (key, range) => {
    const known = recent.get(key);
    return known ? within(known, range) : openGrantedFile(key, range, (whole) => recent.set(key, whole));
  };
}

async function openGrantedFile(
  key: string,
  range: ByteRange | null,
  keep?: (whole: Buffer) => void,
): Promise<Bytes> {
  const changed = (): Error => conflict('The file changed while it was being fetched. Ask for it again.');
  const realPath = key.slice(key.indexOf('/'));
  let descriptor: number;
  try {
    descriptor = openSync(realPath, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw systemCode(error) === 'ENOENT' ? changed() : error;
  }
  let streaming = false;
  try {
    const stats = fstatSync(descriptor);
    if (keyOf({ realPath, stats }) !== key) throw changed();
    const { start, end } = range ?? { start: 0, end: stats.size - 1 };
    streaming = stats.size > SMALL_FILE_BYTES;
    if (streaming)
      return createReadStream('', { fd: descriptor, start, end, highWaterMark: SMALL_FILE_BYTES });
    const settled = isSettled(stats);
    const whole = readFileSync(descriptor).subarray(0, stats.size);
    if (settled) keep?.(whole);
    return within(whole, range);
  } finally {
    if (!streaming) closeSync(descriptor);
  }
}
