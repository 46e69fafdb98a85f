import { findRow } from '../../../platform/database/plain-rows.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { DAY_MS, HOUR_MS } from '../../../platform/units.js';
import type {
  CertificateAuthorityLink,
  CertificateRevocationList,
} from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { AuthorityRow, RevocationListRow, RevocationRow, revocationLists } from '../entities.js';
import { type AuthorityKeys, type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { requireNoRuleAgainst } from './access.js';
import { YEAR_MS, startFor, startsInFuture, validFor } from '../rules/lifetimes.js';
import { certificateSettings } from '../settings.js';
import { toPem } from '../x509/pem.js';
import { createRevocationList } from '../x509/revocation-list.js';

const WARNING_MS = 180 * DAY_MS;
const { pem: _pem, ...LIST_HEADING } = revocationLists;

function listLifetime({ settings }: Context): number {
  return settings.of(certificateSettings).crlDays * DAY_MS;
}

function isCurrent(list: Omit<RevocationListRow, 'pem'>, listNumber: number, lifetimeMs: number): boolean {
  const { updatedAt } = list;
  const nextUpdate = list.nextUpdate ?? 0;
  const hasThatLifetime = Math.abs(nextUpdate - updatedAt - lifetimeMs) < HOUR_MS;
  const nearsItsEnd = nextUpdate - Date.now() <= Math.min(YEAR_MS, lifetimeMs / 2);
  return (
    list.listNumber === listNumber && hasThatLifetime && !nearsItsEnd && !startsInFuture(startFor(updatedAt))
  );
}

async function renewList(
  transaction: Transaction,
  locked: LockedAuthority,
  lifetimeMs: number,
): Promise<void> {
  const stored = await transaction.getRepository(RevocationListRow).findOneBy({ depth: 0 });
  if (stored && isCurrent(stored, locked.listNumber, lifetimeMs)) return;
  const listNumber = locked.listNumber + (stored?.listNumber === locked.listNumber ? 1 : 0);
  const { notBefore, notAfter } = validFor(lifetimeMs);
  const nextUpdate = notAfter - (notAfter % 1000);
  const listed = await transaction
    .getRepository(RevocationRow)
    .find({ order: { revokedAt: 'ASC', serial: 'ASC' } });
  const now = Date.now();
  const der = await createRevocationList(locked.keys, {
    number: BigInt(listNumber),
    thisUpdate: notBefore,
    nextUpdate,
    // Java takes a certificate for good until the date of its revocation.
    revocations: listed.map((entry) => ({ ...entry, revokedAt: Math.min(entry.revokedAt, now) })),
  });
  const pem = toPem('X509 CRL', der);
  await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, { listNumber });
  await transaction
    .getRepository(RevocationListRow)
    .upsert({ depth: 0, listNumber, updatedAt: now, nextUpdate, pem });
}

/** Ours first, signed afresh if it lacks a revocation or its dates no longer serve; then those of our issuers. */
async function currentLists(context: Context): Promise<RevocationListRow[]> {
  const { database, keyring } = context;
  const lifetimeMs = listLifetime(context);
  const everyList = { order: { depth: 'ASC' } } as const;
  const wanted = await findRow(database, AuthorityRow, THE_AUTHORITY);
  const lists = await database.getRepository(RevocationListRow).find(everyList);
  if (wanted && lists[0]?.depth === 0 && isCurrent(lists[0], wanted.listNumber, lifetimeMs)) return lists;
  return keyring.change(async (transaction, locked) => {
    await renewList(transaction, locked, lifetimeMs);
    return transaction.getRepository(RevocationListRow).find(everyList);
  });
}

/** Each compile asks, so it reads no list's text, which is megabytes long on an old site. */
export async function authorityVersion(context: Context): Promise<string> {
  const { fingerprint, listNumber } = await context.keyring.row();
  const stored = await context.database.select(
    LIST_HEADING,
    sql`FROM ${revocationLists} ORDER BY ${revocationLists.depth}`,
  );
  const [ours] = stored;
  const isFresh = ours?.depth === 0 && isCurrent(ours, listNumber, listLifetime(context));
  const lists = isFresh ? stored : await currentLists(context);
  return [fingerprint, ...lists.map((list) => `${list.listNumber}:${list.updatedAt}`)].join(' ');
}

export async function revocationList(context: Context): Promise<CertificateRevocationList> {
  requireNoRuleAgainst(context, 'fetch the revocation list', ['get', 'certificate_revocation_list/ca']);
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

export function authorityPem(context: Context, { pem }: AuthorityKeys): string {
  requireNoRuleAgainst(context, "fetch the CA's certificate", ['get', 'certificate/ca']);
  return pem;
}

export function publicChainOf(context: Context, keys: AuthorityKeys): Promise<CertificateAuthorityLink[]> {
  requireNoRuleAgainst(context, 'see when the CA expires', ['get', 'expirations']);
  return chainOf(context, keys);
}

async function chainOf(context: Context, { chain }: AuthorityKeys): Promise<CertificateAuthorityLink[]> {
  const lists = await currentLists(context);
  return chain.map(({ commonName, notAfter }, depth) => ({
    name: commonName ?? '',
    notAfter,
    revocationListExpiresAt: lists.find((list) => list.depth === depth)?.nextUpdate ?? null,
  }));
}

/** We cannot renew these ourselves, and every agent fails once one of them expires. */
export async function warnOfExpiry(context: Context): Promise<void> {
  for (const [depth, link] of (await chainOf(context, await context.keyring.current())).entries()) {
    const ends = {
      certificate: link.notAfter,
      'revocation list': depth > 0 ? link.revocationListExpiresAt : null,
    };
    for (const [part, end] of Object.entries(ends)) {
      if (end == null || end - Date.now() > WARNING_MS) continue;
      const expiresAt = new Date(end).toISOString();
      context.logger.warn({ authority: link.name, expiresAt }, `a CA's ${part} expires soon`);
    }
  }
}
