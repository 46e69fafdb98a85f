import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { DAY_MS } from '../../../platform/units.js';
import type {
  CertificateAuthorityLink,
  CertificateRevocationList,
} from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { type RevocationListRow, authority, revocationLists, revocations } from '../entities.js';
import { type AuthorityKeys, type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { YEAR_MS, validFor } from '../rules/lifetimes.js';
import { toPem } from '../x509/pem.js';
import { createRevocationList } from '../x509/revocation-list.js';

// Long, because an agent keeps the first list that it fetched unless it is told to refresh it.
const LIST_LIFETIME_MS = 5 * YEAR_MS;
const LIST_RENEWAL_MS = YEAR_MS;
const WARNING_MS = 180 * DAY_MS;

function isCurrent(list: RevocationListRow, listNumber: number): boolean {
  return list.listNumber === listNumber && (list.nextUpdate ?? 0) - Date.now() > LIST_RENEWAL_MS;
}

async function renewList(transaction: Transaction, locked: LockedAuthority): Promise<void> {
  const stored = await transaction.findOne(revocationLists, sql`depth = 0`);
  if (stored && isCurrent(stored, locked.listNumber)) return;
  const listNumber = locked.listNumber + (stored?.listNumber === locked.listNumber ? 1 : 0);
  const { notBefore, notAfter } = validFor(LIST_LIFETIME_MS);
  const nextUpdate = notAfter - (notAfter % 1000);
  const der = await createRevocationList(locked.keys, {
    number: BigInt(listNumber),
    thisUpdate: notBefore,
    nextUpdate,
    revocations: await transaction.find(revocations, sql`1 = 1 ORDER BY revokedAt, serial`),
  });
  const pem = toPem('X509 CRL', der);
  await transaction.update(authority, THE_AUTHORITY, { listNumber });
  await transaction.upsert(revocationLists, { depth: 0, listNumber, updatedAt: Date.now(), nextUpdate, pem });
}

/** Ours first, signed afresh if it lacks a revocation or nears its end; then those of our issuers. */
async function currentLists({ database, keyring }: Context): Promise<RevocationListRow[]> {
  const everyList = sql`1 = 1 ORDER BY depth`;
  const wanted = await database.findOne(authority, THE_AUTHORITY);
  const lists = await database.find(revocationLists, everyList);
  if (wanted && lists[0]?.depth === 0 && isCurrent(lists[0], wanted.listNumber)) return lists;
  return keyring.change(async (transaction, locked) => {
    await renewList(transaction, locked);
    return transaction.find(revocationLists, everyList);
  });
}

export async function revocationList(context: Context): Promise<CertificateRevocationList> {
  const lists = await currentLists(context);
  const [ours] = lists;
  if (!ours?.nextUpdate) throw new Error('The CA has no revocation list.');
  return {
    number: ours.listNumber,
    nextUpdate: ours.nextUpdate,
    updatedAt: Math.max(...lists.map(({ updatedAt }) => updatedAt)),
    pem: lists.map(({ pem }) => pem).join(''),
  };
}

export async function chainOf(
  context: Context,
  { chain }: AuthorityKeys,
): Promise<CertificateAuthorityLink[]> {
  const lists = await currentLists(context);
  return chain.map(({ commonName, notAfter }, depth) => ({
    name: commonName ?? '',
    notAfter,
    revocationListExpiresAt: lists.find((list) => list.depth === depth)?.nextUpdate ?? null,
  }));
}

/** We cannot renew these ourselves, and every agent fails once one of them expires. */
export async function warnOfExpiry(context: Context): Promise<void> {
  for (const link of await chainOf(context, await context.keyring.current())) {
    const ends = { certificate: link.notAfter, 'revocation list': link.revocationListExpiresAt };
    for (const [part, end] of Object.entries(ends)) {
      if (end == null || end - Date.now() > WARNING_MS) continue;
      const expiresAt = new Date(end).toISOString();
      context.logger.warn({ authority: link.name, expiresAt }, `a CA's ${part} expires soon`);
    }
  }
}
