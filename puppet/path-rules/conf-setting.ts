import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import type { Setting } from '../../platform/settings.js';
import { ConfError } from './conf-error.js';
import { decodeConf } from './conf-text.js';

type Reader<Value> = (text: string, file: string) => Value;

/** A bad file stops the start. */
export function readConfFile<Value>(path: string, read: Reader<Value>): Value {
  try {
    return read(decodeConf(readFileSync(path)), resolve(path));
  } catch (error) {
    if (!(error instanceof ConfError) && systemCode(error) === undefined) throw error;
    throw new CommandError(`Cannot use ${path}: ${messageOf(error)}.`);
  }
}

/** A flag that names a configuration file. Its value is what the file says. */
export function confFileSetting<Value>(description: string, read: Reader<Value>): Setting<Value | null> {
  const parse = (path: string): Value => readConfFile(path, read);
  return { description, placeholder: 'FILE', expected: 'a path', fallback: null, parse };
}
