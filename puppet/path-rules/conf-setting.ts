import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import type { Setting } from '../../platform/settings.js';
import { ConfError } from './conf-error.js';
import { decodeConf } from './conf-text.js';

/** A flag that names a configuration file. Its value is what the file says, so a bad file stops the start. */
export function confFileSetting<Value>(
  description: string,
  read: (text: string, file: string) => Value,
): Setting<Value | null> {
  function parse(path: string): Value {
    try {
      return read(decodeConf(readFileSync(path)), resolve(path));
    } catch (error) {
      if (!(error instanceof ConfError) && systemCode(error) === undefined) throw error;
      throw new CommandError(`Cannot use ${path}: ${messageOf(error)}.`);
    }
  }
  return { description, placeholder: 'FILE', expected: 'a path', fallback: null, parse };
}
