import { createPublicKey } from 'node:crypto';
import { In, IsNull, MoreThanOrEqual, Not } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { exists, matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import { conflict, invalidField, limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import { MAX_REVOCATION_LISTS_BYTES } from '../../../puppet/wire.js';
import type { ImportCertificateAuthorityInput } from '../../../schema/generated/certificates.js';
import { isNewer, matchLists, readChain, readPrivateKey } from '../rules/chain.js';
import { type InventoryEntry, parseInventory } from '../rules/inventory.js';
import { lifetimeOf } from '../rules/lifetimes.js';
import type { Context } from '../context.js';
import {
  AuthorityRow,
  CertificateRow,
  EarlierSerialRow,
  RevocationListRow,
  RevocationRow,
  certificatePems,
  certificates,
} from '../entities.js';
import { type AuthorityKeys, type Chain, THE_AUTHORITY } from './keyring.js';
import { parsePem, toPem } from '../x509/pem.js';
import { type Revocation, type RevocationList, readRevocationList } from '../x509/revocation-list.js';
import { requireCertificateManager } from './access.js';
import { revokeAll } from './revocation.js';

/** Leaves the counters room to grow as safe integers. */
export const MAX_COUNTER = 2 ** 52;
const BATCH_SIZE = 1000;

export async function importAuthority(
  context: Context,
  input: ImportCertificateAuthorityInput,
): Promise<AuthorityKeys> {
  const { caller, keyring } = context;
  requireAdmin(caller, 'import a CA');
  const privateKey = readPrivateKey(input.privateKey);
  const chain = readChain(input.certificates, privateKey);
  const lists = matchLists(input.revocationLists, chain);
  const [ownList] = lists;
  if (!ownList || lists.includes(undefined)) {
    const name = JSON.stringify(chain[lists.indexOf(undefined)]?.commonName);
    throw invalidField('revocationLists', `There is no revocation list signed by ${name}; agents need one.`);
  }
  if (input.nextSerialNumber < 1 || input.nextSerialNumber > MAX_COUNTER || ownList.number > MAX_COUNTER) {
    throw invalidField('nextSerialNumber', 'The next serial and the list number must be from 1 to 2^52.');
  }
  const { renewalTtlSeconds } = input;
  if (renewalTtlSeconds != null) lifetimeOf(renewalTtlSeconds, 'renewalTtlSeconds');
  const inventory = readInventory(input.inventory ?? '', chain);
  const afterUsed = [
    ...ownList.revocations.map(({ serial }) => Number.parseInt(serial, 16)),
    ...inventory.map(({ serialNumber }) => serialNumber),
  ]
    .map((serial) => serial + 1)
    .reduce((most, next) => (next > most && next <= MAX_COUNTER ? next : most), 0);

  await keyring.change(async (transaction, present) => {
    const same = present.keys.publicKey.equals(createPublicKey(privateKey));
    const dropped = same ? 0 : await dropIssued(transaction, input.replace ?? false);
    const listNumber = Math.max(Number(ownList.number), same ? present.listNumber : 0) + 1;
    await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, {
      fingerprint: await keyring.store(transaction, chain, privateKey),
      nextSerial: Math.max(input.nextSerialNumber, afterUsed, same ? present.nextSerial : 0),
      listNumber,
      renewalSeconds: same ? renewalTtlSeconds : (renewalTtlSeconds ?? null),
    });
    await transaction
      .getRepository(RevocationListRow)
      .delete([{ depth: 0 }, { depth: MoreThanOrEqual(same ? chain.length : 0) }]);
    await storeIssuerLists(transaction, lists);
    const renewedSince = await addRevocations(transaction, ownList.revocations);
    await revokeAll(context, transaction, { listNumber }, renewedSince);
    await addInventory(transaction, inventory);
    const subject = chain[0].commonName?.slice(0, 255) ?? '';
    await recordAudit(context, transaction, { action: 'ca.import', subject, details: { dropped } });
  });
  return keyring.current();
}

function readInventory(text: string, chain: Chain): InventoryEntry[] {
  const { live, unreadable } = parseInventory(text);
  if (unreadable[0] !== undefined) {
    throw invalidField(
      'inventory',
      `Line ${unreadable[0]} of the inventory must hold a serial, two dates and a subject.`,
    );
  }
  return live.filter(({ certname }) => !chain.some(({ commonName }) => commonName === certname));
}

async function addInventory(transaction: Transaction, entries: readonly InventoryEntry[]): Promise<void> {
  const earlier = transaction.getRepository(EarlierSerialRow);
  const known = new Set(
    (await earlier.find({ select: { serialNumber: true } })).map(({ serialNumber }) => serialNumber),
  );
  const added = entries.filter(({ serialNumber }) => !known.has(serialNumber));
  await earlier.upsert(
    added.map(({ serialNumber, certname, notAfter }) => ({
      serialNumber,
      certname,
      notAfter,
      successorId: null,
      renewedAt: null,
    })),
  );
}

/** Pending requests stay: any CA can sign them. */
async function dropIssued(transaction: Transaction, confirmed: boolean): Promise<number> {
  const issued = { state: Not('REQUESTED' as const) };
  const count = await transaction.getRepository(CertificateRow).countBy(issued);
  if (count > 0 && !confirmed) {
    throw conflict(
      `The present CA has issued certificates (${count}), which would stop working. Import with --replace to drop them.`,
    );
  }
  const isIssued = exists(certificates, [matching(certificates, { ...issued, id: certificatePems.id })]);
  await transaction.execute(sql`DELETE FROM ${certificatePems} WHERE ${isIssued}`);
  await transaction.getRepository(CertificateRow).delete(issued);
  await transaction.getRepository(RevocationRow).deleteAll();
  await transaction.getRepository(EarlierSerialRow).deleteAll();
  return count;
}

/** Gives the certnames that have renewed a listed certificate here. */
async function addRevocations(transaction: Transaction, listed: readonly Revocation[]): Promise<string[]> {
  const renewed = new Set<string>();
  // Old Puppet servers listed a serial again each time that it was revoked.
  const distinct = [...new Map(listed.toReversed().map((entry) => [entry.serial, entry])).values()];
  for (let start = 0; start < distinct.length; start += BATCH_SIZE) {
    const batch = distinct.slice(start, start + BATCH_SIZE);
    await transaction.getRepository(RevocationRow).upsert(batch);
    const dates = new Map(batch.map(({ serial, revokedAt }) => [Number.parseInt(serial, 16), revokedAt]));
    const serials = [...dates.keys()].filter((serial) => serial <= MAX_COUNTER);
    const rows = await transaction
      .getRepository(CertificateRow)
      .findBy({ serialNumber: In(serials), state: 'SIGNED' });
    for (const { certname, serialNumber } of rows) {
      await transaction.getRepository(CertificateRow).update(
        { certname },
        {
          state: 'REVOKED',
          revokedAt: dates.get(serialNumber ?? 0),
          revoker: 'import',
        },
      );
    }
    const replaced = await transaction
      .getRepository(EarlierSerialRow)
      .findBy({ serialNumber: In(serials), successorId: Not(IsNull()) });
    for (const { certname } of replaced) renewed.add(certname);
  }
  return [...renewed];
}

/** Keeps each issuer's list unless a newer one is stored, and gives how many it kept. */
async function storeIssuerLists(
  transaction: Transaction,
  lists: readonly (RevocationList | undefined)[],
): Promise<number> {
  let kept = 0;
  for (const [depth, list] of lists.entries()) {
    if (depth === 0 || !list) continue;
    const row = await transaction.getRepository(RevocationListRow).findOneBy({ depth });
    const stored = row && parsePem(row.pem, 'X509 CRL', readRevocationList);
    if (stored?.issuer.equals(list.issuer) && !isNewer(list, stored)) continue;
    await transaction.getRepository(RevocationListRow).upsert({
      depth,
      listNumber: Math.min(Number(list.number), MAX_COUNTER),
      updatedAt: Date.now(),
      nextUpdate: list.nextUpdate,
      pem: toPem('X509 CRL', list.der),
    });
    kept++;
  }
  return kept;
}

export function updateIssuerLists(context: Context, pem: string): Promise<number> {
  requireCertificateManager(context, 'update revocation lists', ['put', 'certificate_revocation_list']);
  if (pem.length > MAX_REVOCATION_LISTS_BYTES)
    throw limitExceeded(`The lists may take at most ${formatBytes(MAX_REVOCATION_LISTS_BYTES)}.`);
  return context.keyring.change(async (transaction, { keys }) => {
    const lists = matchLists(pem, keys.chain);
    if (!lists.some(Boolean))
      throw invalidField('pem', "No list is signed by a certificate in the CA's chain.");
    const updated = await storeIssuerLists(transaction, lists);
    if (updated > 0) {
      await recordAudit(context, transaction, {
        action: 'ca.update-lists',
        subject: 'ca',
        details: { updated },
      });
    }
    return updated;
  });
}
