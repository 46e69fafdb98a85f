import { type KeyObject, createPrivateKey, createPublicKey, hash } from 'node:crypto';
import { hostname } from 'node:os';
import { findRow } from '../../../platform/database/plain-rows.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import type { SubgraphServices } from '../../../platform/graph/subgraph.js';
import { AuthorityKeyRow, AuthorityRow } from '../entities.js';
import { YEAR_MS, startFor, startsInFuture, validFor } from '../rules/lifetimes.js';
import { certificateSettings } from '../settings.js';
import {
  type Certificate,
  type Issuer,
  createRoot,
  issuerOf,
  readCertificate,
  reissueCertificate,
} from '../x509/certificate.js';
import { parsePems, toPem } from '../x509/pem.js';
import { generateRsaKey } from '../x509/rsa-key.js';

const AUTHORITY_LIFETIME_MS = 15 * YEAR_MS;
const MAX_COMMON_NAME_LENGTH = 64;

export const THE_AUTHORITY = { id: 1 } as const;

/** The signing certificate first, the root last. */
export type Chain = readonly [Certificate, ...Certificate[]];

export interface AuthorityKeys extends Issuer {
  fingerprint: string;
  chain: Chain;
  pem: string;
  publicKey: KeyObject;
}

/** The CA inside a transaction that holds its lock. */
export interface LockedAuthority extends AuthorityRow {
  keys: AuthorityKeys;
}

/** Makes the CA on the first start, and keeps its keys parsed. Which CA is ours is read afresh each time. */
export class Keyring {
  private parsed: AuthorityKeys | undefined;
  private creating: Promise<void> | undefined;

  constructor(private readonly services: SubgraphServices) {}

  /** Resolves once there is a CA. */
  ready(): Promise<void> {
    return (this.creating ??= this.createIfMissing().catch((error: unknown) => {
      this.creating = undefined;
      throw error;
    }));
  }

  async settled(): Promise<void> {
    await this.creating?.catch(() => undefined);
  }

  async row(): Promise<AuthorityRow> {
    await this.ready();
    return present(await findRow(this.services.database, AuthorityRow, THE_AUTHORITY));
  }

  async current(): Promise<AuthorityKeys> {
    const keys = await this.keysOf(this.services.database, await this.row());
    if (!isRootFromFuture(keys)) return keys;
    await this.change((transaction, locked) => this.backdateRoot(transaction, locked.keys));
    return this.current();
  }

  /** Runs `work` in a transaction that no other change to the CA overlaps. */
  async change<Result>(
    work: (transaction: Transaction, locked: LockedAuthority) => Promise<Result>,
  ): Promise<Result> {
    await this.ready();
    return this.services.database.transaction(async (transaction) => {
      const row = present(await transaction.getRepository(AuthorityRow).lockOneBy(THE_AUTHORITY));
      return work(transaction, { ...row, keys: await this.keysOf(transaction, row) });
    });
  }

  /** Stores a CA's keys, and gives its fingerprint. */
  async store(transaction: Transaction, chain: Chain, privateKey: KeyObject): Promise<string> {
    const chainPem = chain.map(({ der }) => toPem('CERTIFICATE', der)).join('');
    const fingerprint = hash('sha256', chainPem);
    const key = privateKey.export({ format: 'pem', type: 'pkcs8' });
    const sealedKey = this.services.vault.seal(key, `authority:${fingerprint}`);
    await transaction.getRepository(AuthorityKeyRow).upsert({ fingerprint, chainPem, sealedKey });
    return fingerprint;
  }

  /** Its end stays, so that a clock that is now behind cannot shorten the CA's life. */
  private async backdateRoot(transaction: Transaction, keys: AuthorityKeys): Promise<void> {
    if (!isRootFromFuture(keys)) return;
    const [root] = keys.chain;
    const backdated = await reissueCertificate(keys, root, { ...root, notBefore: startFor(Date.now()) });
    const fingerprint = await this.store(transaction, [backdated], keys.privateKey);
    await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, { fingerprint });
    this.services.logger.warn(
      { startedAt: new Date(root.notBefore).toISOString() },
      "the CA's certificate started in the future, so was signed again; agents that hold the old one must delete their ca.pem",
    );
  }

  private async keysOf(reader: Reader, { fingerprint }: AuthorityRow): Promise<AuthorityKeys> {
    if (this.parsed?.fingerprint === fingerprint) return this.parsed;
    const row = present(await reader.getRepository(AuthorityKeyRow).findOneBy({ fingerprint }));
    const privateKey = createPrivateKey(
      this.services.vault.unseal(row.sealedKey, `authority:${fingerprint}`),
    );
    const chain = parsePems(row.chainPem, 'CERTIFICATE', readCertificate);
    const publicKey = createPublicKey(privateKey);
    this.parsed = { ...issuerOf(chain[0], privateKey), fingerprint, chain, pem: row.chainPem, publicKey };
    return this.parsed;
  }

  private async createIfMissing(): Promise<void> {
    const { database, settings } = this.services;
    if (await database.getRepository(AuthorityRow).existsBy(THE_AUTHORITY)) return;
    const privateKey = await generateRsaKey(settings.of(certificateSettings).caKeyBits);
    const commonName = `Puppet CA: ${hostname()}`.slice(0, MAX_COMMON_NAME_LENGTH);
    const root = await createRoot(privateKey, { serial: 1n, commonName, ...validFor(AUTHORITY_LIFETIME_MS) });
    await database.transaction(async (transaction) => {
      // Another replica may have been quicker.
      if (await transaction.getRepository(AuthorityRow).existsBy(THE_AUTHORITY)) return;
      const fingerprint = await this.store(transaction, [root], privateKey);
      await transaction
        .getRepository(AuthorityRow)
        .insert({ id: 1, fingerprint, nextSerial: 2, listNumber: 0, renewalSeconds: null });
    });
  }
}

function isRootFromFuture({ chain }: AuthorityKeys): boolean {
  return chain.length === 1 && startsInFuture(chain[0].notBefore);
}

function present<Row>(row: Row | null): Row {
  if (row === null) throw new Error('The certificate authority is missing from the database.');
  return row;
}
