import { type DestinationStream, type Logger, destination, pino, stdTimeFunctions } from 'pino';
import { systemCode } from './errors.js';

export type { Logger };

/** Driver errors carry their SQL and its parameters, so only these fields are ever logged. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  return { type: error.name, code: systemCode(error), message: error.message, stack: error.stack };
}

/** One JSON object a line, on standard error by default. Log errors under the key `err`. */
export function createLogger(level: string, output: DestinationStream = destination(2)): Logger {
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
