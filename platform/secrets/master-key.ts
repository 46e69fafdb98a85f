import { randomBytes } from 'node:crypto';
import { link, open, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { coreSettings } from '../core-settings.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import { newId } from '../ids.js';
import type { Settings } from '../settings.js';
import { decodeText } from '../text.js';
import { KEY_BYTES } from './cipher.js';

export function masterKeyPath(settings: Settings): string {
  const { masterKeyFile, data } = settings.of(coreSettings);
  return masterKeyFile ?? join(data, 'master.key');
}

function parseKey(text: string, source: string): Buffer {
  if (!/^[0-9a-f]{64}$/i.test(text.trim())) {
    throw new CommandError(`${source} must hold 64 hex digits, as "openssl rand -hex 32" prints.`);
  }
  return Buffer.from(text.trim(), 'hex');
}

export async function readKeyFile(path: string): Promise<Buffer | null> {
  const bytes = await readFile(path).catch((error: unknown) => {
    if (systemCode(error) === 'ENOENT') return null;
    throw new CommandError(`Cannot read the master key: ${messageOf(error)}.`);
  });
  return bytes && parseKey(decodeText(bytes), path);
}

/** The key from FLEETGRAPH_MASTER_KEY or else its file; null where there is neither. */
export async function findMasterKey(settings: Settings): Promise<Buffer | null> {
  const given = settings.secret('masterKey');
  return given === null ? readKeyFile(masterKeyPath(settings)) : parseKey(given, 'FLEETGRAPH_MASTER_KEY');
}

/** Makes a key file, whole and on disk before it is used. Of two racing processes, both get the winner's key. */
export async function createKeyFile(path: string): Promise<Buffer> {
  const draft = `${path}.${newId()}`;
  try {
    await syncFile(draft, 'wx', `${randomBytes(KEY_BYTES).toString('hex')}\n`);
    await link(draft, path);
    if (process.platform !== 'win32') await syncFile(dirname(path), 'r');
  } catch (error) {
    if (systemCode(error) !== 'EEXIST')
      throw new CommandError(`Cannot write the master key: ${messageOf(error)}.`);
  } finally {
    await rm(draft, { force: true });
  }
  return parseKey(await readFile(path, 'utf8'), path);
}

async function syncFile(path: string, flags: string, content?: string): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (content !== undefined) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}
