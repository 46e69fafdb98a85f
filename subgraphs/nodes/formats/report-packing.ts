import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Findings } from './run-reports.js';

/** Bytes go to MySQL as hex, and MariaDB takes 16 MiB in a statement unless it is told otherwise. */
const MAX_PACKED_BYTES = 7 * MIB;

const compress = promisify(gzip);

export const unpack: (packed: Buffer) => Promise<Buffer> = promisify(gunzip);

/** The large parts of a report, gzipped. */
export interface PackedReport {
  findings: Buffer;
  original: Buffer;
}

export async function packReport(text: Buffer, found: Findings): Promise<PackedReport> {
  const [original, findings] = await Promise.all([compress(text), compress(JSON.stringify(found))]);
  if (original.length + findings.length <= MAX_PACKED_BYTES) return { original, findings };
  throw limitExceeded(
    `The report would take more than the limit of ${formatBytes(MAX_PACKED_BYTES)} to store.`,
  );
}

export async function unpackFindings(packed: Buffer): Promise<Findings> {
  return JSON.parse((await unpack(packed)).toString()) as Findings;
}
