import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { TableShape } from '../database/columns.js';
import type { AppliedRow } from '../database/migration-entities.js';
import { CommandError, messageOf, systemCode } from '../errors.js';

export const FORMAT_VERSION = 1;

const NEWLINE = 0x0a;

/**
 * A backup is gzipped JSON, one value a line: a header, batches of rows, then the SHA-256 of all lines before.
 * The header describes the tables as they were, so a later release can load them and then migrate.
 */
export interface Header {
  fleetgraphBackup: number;
  createdAt: string;
  migrations: AppliedRow[];
  tables: Record<string, TableShape & { rowCount: number }>;
}

export interface Batch {
  table: string;
  /** Values in the order of the header's columns; bytes are in base64. */
  rows: unknown[][];
}

/** Told how many rows there are, and then of each batch as it is done. */
export interface RowProgress {
  begin(totalRows: number): void;
  advance(table: string, rows: number): void;
}

export function totalRows({ tables }: Header): number {
  return Object.values(tables).reduce((sum, { rowCount }) => sum + rowCount, 0);
}

export async function* toLines(entries: AsyncIterable<Header | Batch>): AsyncIterable<string> {
  const hash = createHash('sha256');
  for await (const entry of entries) {
    const line = `${JSON.stringify(entry)}\n`;
    hash.update(line);
    yield line;
  }
  yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
}

/** Not `readline`, which reads a thousand lines ahead, and in newer versions of Node also splits at U+2028. */
async function* linesOf(bytes: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const pieces: Buffer[] = [];
  for await (let piece of bytes) {
    for (let end; (end = piece.indexOf(NEWLINE) + 1) > 0; piece = piece.subarray(end))
      yield Buffer.concat([...pieces.splice(0), piece.subarray(0, end)]);
    if (piece.length > 0) pieces.push(piece);
  }
  if (pieces.length > 0) yield Buffer.concat(pieces);
}

/** The header and then every batch. It throws at the end unless the file was whole. */
export async function* readEntries(path: string): AsyncIterable<Header | Batch> {
  const hash = createHash('sha256');
  const text = pipeline(createReadStream(path), createGunzip(), () => undefined);
  let whole = false;
  try {
    for await (const line of linesOf(text)) {
      const entry = JSON.parse(line.toString()) as Header | Batch | { sha256: string };
      whole = 'sha256' in entry && entry.sha256 === hash.copy().digest('hex');
      hash.update(line);
      if (!('sha256' in entry)) yield entry;
    }
  } catch (error) {
    throw new CommandError(`Cannot read the backup ${path}: ${describeFault(error)}.`);
  } finally {
    text.destroy();
  }
  if (!whole)
    throw new CommandError(`The backup ${path} is damaged or cut short: its checksum does not match.`);
}

function describeFault(error: unknown): string {
  const code = systemCode(error);
  if (code === undefined) return 'it is not a fleetgraph backup';
  if (code === 'Z_BUF_ERROR') return 'it is cut short';
  return code.startsWith('Z_') ? 'it is damaged, or not gzipped as a backup is' : messageOf(error);
}

/** Reads the whole file, and gives its header if every row that this promises is there. */
export async function verifyBackup(path: string): Promise<Header> {
  let header: Header | undefined;
  let rows = 0;
  for await (const entry of readEntries(path)) {
    if ('fleetgraphBackup' in entry) header = entry;
    else if (header) rows += entry.rows.length;
    else break;
    if (header.fleetgraphBackup > FORMAT_VERSION) throw newerBackup();
  }
  if (!header || rows !== totalRows(header))
    throw new CommandError(`${path} is not a whole fleetgraph backup.`);
  return header;
}

export function newerBackup(): CommandError {
  return new CommandError('This backup was made by a newer release of fleetgraph; upgrade to restore it.');
}
