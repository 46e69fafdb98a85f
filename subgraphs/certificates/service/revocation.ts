import { In, MoreThan } from 'typeorm';
import type { AuditAction } from '../../../platform/audit-actions.js';
import { type AuditEntry, recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { conflict, limitExceeded, notFound } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import {
  AuthorityRow,
  CertificatePemRow,
  CertificateRow,
  EarlierSerialRow,
  RevocationRow,
} from '../entities.js';
import { recordEvents } from '../history/events.js';
import { type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { KEY_COMPROMISE } from '../x509/revocation-list.js';
import { earlierSerialOf } from './rows.js';
import { type CaRequest, requireCertificateManager } from './access.js';

const MAX_CLEANED = 1000;
const SERIALS_A_STATEMENT = 5000;

type Serial = Pick<CertificateRow, 'certname' | 'serialNumber' | 'notAfter'>;

function auditEntries(action: AuditAction, rows: readonly Serial[]): AuditEntry[] {
  return rows.map(({ certname, serialNumber }) => ({ action, subject: certname, details: { serialNumber } }));
}

/** Those that have not expired and are not revoked yet. */
async function liveEarlierSerials(transaction: Transaction, certnames: readonly string[]): Promise<Serial[]> {
  const unexpired = await transaction
    .getRepository(EarlierSerialRow)
    .findBy({ certname: In(certnames), notAfter: MoreThan(Date.now()) });
  const revoked = new Set<number>();
  for (let start = 0; start < unexpired.length; start += SERIALS_A_STATEMENT) {
    const serials = unexpired
      .slice(start, start + SERIALS_A_STATEMENT)
      .map(({ serialNumber }) => serialNumber.toString(16));
    for (const { serial } of await transaction.getRepository(RevocationRow).findBy({ serial: In(serials) }))
      revoked.add(Number.parseInt(serial, 16));
  }
  return unexpired.filter(({ serialNumber }) => !revoked.has(serialNumber));
}

/**
 * Revokes every certificate of these certnames that still works, and gives them. The list is signed again
 * when it is next asked for, so that many revocations cost one signature.
 */
export async function revokeAll(
  context: Context,
  transaction: Transaction,
  { listNumber }: Pick<LockedAuthority, 'listNumber'>,
  certnames: readonly string[],
): Promise<Serial[]> {
  const signed = { certname: In(certnames), state: 'SIGNED' } as const;
  const found = [
    ...(await liveEarlierSerials(transaction, certnames)),
    ...(await transaction.getRepository(CertificateRow).findBy(signed)),
  ];
  // An imported inventory lists the present certificate too.
  const live = [...new Map(found.map((row) => [row.serialNumber, row])).values()];
  if (live.length === 0) return [];
  const revokedAt = Date.now();
  const serials = live.flatMap(({ serialNumber }) => serialNumber?.toString(16) ?? []);
  await transaction
    .getRepository(RevocationRow)
    .upsert(serials.map((serial) => ({ serial, revokedAt, reason: KEY_COMPROMISE })));
  await transaction
    .getRepository(CertificateRow)
    .update(signed, { state: 'REVOKED', revokedAt, revoker: describeCaller(context.caller) });
  await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, { listNumber: listNumber + 1 });
  await recordAudit(context, transaction, auditEntries('certificate.revoke', live));
  // Each certname's present certificate comes last, and stands for those before it.
  const events = [...new Map(found.map((row) => [row.certname, row])).values()].map(
    (row) =>
      ({
        certname: row.certname,
        event: 'revoked',
        before: { ...row, state: 'SIGNED' },
        after: { ...row, state: 'REVOKED' },
      }) as const,
  );
  await recordEvents(transaction, describeCaller(context.caller), events);
  return live;
}

export async function forget(transaction: Transaction, rows: readonly CertificateRow[]): Promise<void> {
  const id = In(rows.map((row) => row.id));
  await transaction.getRepository(CertificateRow).delete({ id });
  await transaction.getRepository(CertificatePemRow).delete({ id });
}

export async function revokeCertificate(context: Context, certname: string): Promise<CertificateRow> {
  requireCertificateManager(context, 'revoke certificates', ['put', `certificate_status/${certname}`]);
  const { row, revoked } = await context.keyring.change(async (transaction, locked) => ({
    revoked: await revokeAll(context, transaction, locked, [certname]),
    row: await transaction.getRepository(CertificateRow).findOneBy({ certname }),
  }));
  if (row?.state === 'REVOKED') return row;
  if (revoked.length > 0) {
    throw notFound(`${certname} has no certificate on file. Those that it had before are now revoked.`, {
      reason: 'EARLIER_REVOKED',
    });
  }
  if (!row) throw notFound(`There is no certificate for ${certname}.`);
  throw conflict(`${certname} has only a request, which cannot be revoked; clean it instead.`);
}

export function cleanCertificates(
  context: Context,
  certnames: readonly string[],
  alsoRevoke: boolean,
): Promise<string[]> {
  const requests: CaRequest[] =
    alsoRevoke || certnames.length === 0
      ? [['put', 'clean']]
      : certnames.slice(0, MAX_CLEANED).map((certname) => ['delete', `certificate_status/${certname}`]);
  for (const request of requests) requireCertificateManager(context, 'clean certificates', request);
  if (certnames.length > MAX_CLEANED) throw limitExceeded(`Clean at most ${MAX_CLEANED} certnames at once.`);
  return context.keyring.change(async (transaction, locked) => {
    const revoked = alsoRevoke ? await revokeAll(context, transaction, locked, certnames) : [];
    const certname = In(certnames);
    const rows = await transaction.getRepository(CertificateRow).findBy({ certname });
    const earlier = transaction.getRepository(EarlierSerialRow);
    if (alsoRevoke) await earlier.delete({ certname });
    else {
      // They keep working, so a later revocation of the certname must find them.
      await earlier.update({ certname }, { successorId: null, renewedAt: null });
      await earlier.upsert(rows.filter(({ state }) => state === 'SIGNED').map(earlierSerialOf));
    }
    await forget(transaction, rows);
    const events = rows.map(
      (row) => ({ certname: row.certname, event: 'cleaned', before: row, after: null }) as const,
    );
    await recordEvents(transaction, describeCaller(context.caller), events);
    await recordAudit(context, transaction, auditEntries('certificate.clean', rows));
    return [...new Set([...rows, ...revoked].map((row) => row.certname))].sort();
  });
}
