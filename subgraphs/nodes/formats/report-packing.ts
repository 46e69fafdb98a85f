import { promisify } from 'node:util';
import { gunzip, gzipSync } from 'node:zlib';
import { limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Findings } from './run-reports.js';

/** Bytes go to MySQL as hex, and MariaDB takes 16 MiB in a statement unless it is told otherwise. */
const MAX_PACKED_BYTES = 7 * MIB;

export const unpack: (packed: Buffer) => Promise<Buffer> = promisify(gunzip);

/** The large parts of a report, gzipped. */
export interface PackedReport {
  findings: Buffer;
  original: Buffer;
}

/** A small report takes less time than the trips to the thread pool would, and a large one has its own thread. */
export function packReport(text: Buffer, found: Findings): PackedReport {
  const [original, findings] = [gzipSync(text), gzipSync(JSON.stringify(found))];
  if (original.length + findings.length <= MAX_PACKED_BYTES) return { original, findings };
  throw limitExceeded(
    `The report would take more than the limit of ${formatBytes(MAX_PACKED_BYTES)} to store.`,
  );
}

export async function unpackFindings(packed: Buffer): Promise<Findings> {
  return parseFindings((await unpack(packed)).toString());
}

/** Where a report had no such key, 0.1.0 stored none. */
export function parseFindings(json: string): Findings {
  const findings = JSON.parse(json) as Findings;
  for (const placed of [...findings.logs, ...findings.resources]) {
    placed.file ??= null;
    placed.line ??= null;
  }
  for (const entry of findings.logs) entry.source ??= null;
  for (const event of findings.resources.flatMap(({ events }) => events)) {
    event.property ??= null;
    event.status ??= null;
    event.message ??= null;
  }
  return findings;
}
