import { createPrivateKey } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import { decodeText, formatBytes } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import { parseInventory } from '../../subgraphs/certificates/rules/inventory.js';
import { tidyPem } from '../../subgraphs/certificates/x509/pem.js';
import type { CliImportAuthorityVariables } from './operations.generated.js';

const MAX_AUTHORITY_FILE_BYTES = 12 * MIB;
const MAX_INVENTORY_BYTES = 256 * MIB;

export interface CaFolder {
  authority: CliImportAuthorityVariables['input'];
  /** Signed certificates, then requests. */
  pemFiles: string[];
  folder: string;
  /** Lines of inventory.txt that could not be read. */
  skipped: { file: string; reason: string }[];
}

export async function readTextFile(file: string, maxBytes = MAX_AUTHORITY_FILE_BYTES): Promise<string> {
  try {
    if ((await stat(file)).size > maxBytes) throw new Error(`it is larger than ${formatBytes(maxBytes)}`);
    return decodeText(await readFile(file));
  } catch (error) {
    throw new CommandError(`Cannot read ${file}: ${messageOf(error)}.`);
  }
}

async function listPemFiles(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((error: unknown) => {
    if (systemCode(error) === 'ENOENT') return [];
    throw new CommandError(`Cannot read ${folder}: ${messageOf(error)}.`);
  });
  // A copy made on macOS has a hidden "._" file beside each real one.
  const wanted = names.filter((name) => name.endsWith('.pem') && !name.startsWith('.'));
  return wanted.sort().map((name) => join(folder, name));
}

/** Old Puppet versions could encrypt the key, with the password in private/ca.pass. */
async function readKey(folder: string): Promise<string> {
  const file = join(folder, 'ca_key.pem');
  const key = tidyPem(await readTextFile(file));
  const passwordFile = join(folder, 'private', 'ca.pass');
  const encrypted = key.includes('ENCRYPTED');
  const passphrase = encrypted ? (await readTextFile(passwordFile)).replace(/\n+$/, '') : undefined;
  try {
    return createPrivateKey({ key, passphrase }).export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch {
    throw new CommandError(
      encrypted ? `${passwordFile} does not open ${file}.` : `${file} holds no PEM private key.`,
    );
  }
}

async function readSerial(folder: string): Promise<number> {
  const file = join(folder, 'serial');
  const text = (await readTextFile(file)).trim();
  if (/^0*[\da-f]{1,13}$/i.test(text)) return Number.parseInt(text, 16);
  throw new CommandError(`${file} must hold the next serial number, as at most 13 hex digits.`);
}

/** Only the lines of certificates that have not expired, since a site that renews has years of others. */
async function readInventory(file: string): Promise<{ inventory: string; skipped: CaFolder['skipped'] }> {
  const { live, unreadable } = parseInventory(
    existsSync(file) ? await readTextFile(file, MAX_INVENTORY_BYTES) : '',
  );
  return {
    inventory: live.map(({ line }) => line).join('\n'),
    skipped: unreadable.map((line) => ({
      file,
      reason: `Line ${line} is not a serial, two dates and a subject.`,
    })),
  };
}

/** Reads Puppet's `cadir`, or the folder that holds it as `ca`. */
export async function readCaFolder(given: string): Promise<CaFolder> {
  const folder = [given, join(given, 'ca')].find((candidate) => existsSync(join(candidate, 'ca_crt.pem')));
  if (!folder) {
    throw new CommandError(
      `Cannot find ca_crt.pem in ${given}; "puppet config print cadir" names the folder.`,
    );
  }
  const { inventory, skipped } = await readInventory(join(folder, 'inventory.txt'));
  return {
    folder,
    skipped,
    authority: {
      inventory,
      certificates: await readTextFile(join(folder, 'ca_crt.pem')),
      privateKey: await readKey(folder),
      revocationLists: await readTextFile(join(folder, 'ca_crl.pem')),
      nextSerialNumber: await readSerial(folder),
    },
    pemFiles: [
      ...(await listPemFiles(join(folder, 'signed'))),
      ...(await listPemFiles(join(folder, 'requests'))),
    ],
  };
}
