import { randomBytes } from 'node:crypto';
import type { Database } from '../database/database.js';
import { DataKeyRow } from '../entities.js';
import { CommandError } from '../errors.js';
import { KEY_BYTES, decrypt, deriveKey, encrypt } from './cipher.js';

const WRAPPING = 'data key';

/** Encrypts what is stored. Its key lies in the database under the master key, so rotation rewrites one row. */
export class Vault {
  private constructor(private readonly dataKey: Buffer) {}

  static async open(database: Database, masterKey: Buffer): Promise<Vault> {
    const stored =
      (await database.getRepository(DataKeyRow).findOneBy({ id: 1 })) ??
      (await database.transaction(async (transaction) => {
        const existing = await transaction.getRepository(DataKeyRow).findOneBy({ id: 1 });
        if (existing) return existing;
        const created = { id: 1, wrapped: wrapDataKey(randomBytes(KEY_BYTES), masterKey) };
        await transaction.getRepository(DataKeyRow).insert(created);
        return created;
      }));
    return new Vault(unwrapDataKey(stored.wrapped, masterKey));
  }

  /** `purpose` names the value's place, as in `connection:ID`, so that it cannot be moved to another row. */
  seal(plain: Buffer | string, purpose: string): Buffer {
    return encrypt(this.dataKey, typeof plain === 'string' ? Buffer.from(plain) : plain, purpose);
  }

  unseal(sealed: Buffer, purpose: string): Buffer {
    return decrypt(this.dataKey, sealed, purpose);
  }

  /** A key that every replica shares and that outlives a rotation. */
  keyFor(purpose: string): Buffer {
    return deriveKey(this.dataKey, purpose);
  }
}

export function wrapDataKey(dataKey: Buffer, masterKey: Buffer): Buffer {
  return encrypt(masterKey, dataKey, WRAPPING);
}

export function unwrapDataKey(wrapped: Buffer, masterKey: Buffer): Buffer {
  try {
    return decrypt(masterKey, wrapped, WRAPPING);
  } catch {
    throw new CommandError(
      'The master key is not the one that this data was encrypted with; put back the right master.key or FLEETGRAPH_MASTER_KEY.',
    );
  }
}
