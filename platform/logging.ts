import { type DestinationStream, type Logger, pino, stdTimeFunctions } from 'pino';
import { systemCode } from './errors.js';
import { MIB } from './units.js';

export type { Logger };

const MAX_UNREAD_BYTES = 16 * MIB;

/** Driver errors carry their SQL and its parameters, so only these fields are ever logged. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  return { type: error.name, code: systemCode(error), message: error.message, stack: error.stack };
}

/**
 * Standard error, with one write for all the lines of a turn of the event loop. Lines that it cannot take are
 * dropped. pino's own destination would end the process when the log's disk is full.
 */
function batchedStandardError(): DestinationStream {
  const output = process.stderr.on('error', () => undefined);
  let lines = '';
  const flush = (): void => {
    if (lines !== '' && output.writableLength < MAX_UNREAD_BYTES) output.write(lines);
    lines = '';
  };
  process.on('exit', flush);
  return {
    write(line) {
      if (lines === '') setImmediate(flush);
      lines += line;
    },
  };
}

/** One JSON object a line, on standard error by default. Log errors under the key `err`. */
export function createLogger(level: string, output: DestinationStream = batchedStandardError()): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    output,
  );
}
