import { type AuditEntry, recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type Sql, isIn, sql } from '../../../platform/database/sql.js';
import { conflict, limitExceeded, notFound } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { type CertificateRow, authority, certificatePems, certificates, revocations } from '../entities.js';
import { type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { KEY_COMPROMISE } from '../x509/revocation-list.js';
import { type CaRequest, requireCertificateManager } from './access.js';

const MAX_CLEANED = 1000;

function havingIds(rows: readonly CertificateRow[]): Sql {
  const ids = rows.map(({ id }) => id);
  return isIn(sql`id`, ids);
}

function auditEntries(action: string, rows: readonly CertificateRow[]): AuditEntry[] {
  return rows.map(({ certname, serialNumber }) => ({ action, subject: certname, details: { serialNumber } }));
}

/** The list is signed again when it is next asked for, so that many revocations cost one signature. */
async function revoke(
  context: Context,
  transaction: Transaction,
  { listNumber }: LockedAuthority,
  rows: readonly CertificateRow[],
): Promise<Partial<CertificateRow>> {
  const signed = rows.filter(({ state }) => state === 'SIGNED');
  if (signed.length === 0) return {};
  const revokedAt = Date.now();
  const changes = { state: 'REVOKED' as const, revokedAt, revoker: describeCaller(context.caller) };
  const serials = signed.flatMap(({ serialNumber }) => serialNumber?.toString(16) ?? []);
  await transaction.upsert(
    revocations,
    serials.map((serial) => ({ serial, revokedAt, reason: KEY_COMPROMISE })),
  );
  await transaction.update(certificates, havingIds(signed), changes);
  await transaction.update(authority, THE_AUTHORITY, { listNumber: listNumber + 1 });
  await recordAudit(context, transaction, auditEntries('certificate.revoke', signed));
  return changes;
}

export async function forget(transaction: Transaction, rows: readonly CertificateRow[]): Promise<void> {
  await transaction.delete(certificates, havingIds(rows));
  await transaction.delete(certificatePems, havingIds(rows));
}

export function revokeCertificate(context: Context, certname: string): Promise<CertificateRow> {
  requireCertificateManager(context, 'revoke certificates', ['put', `certificate_status/${certname}`]);
  return context.keyring.change(async (transaction, locked) => {
    const row = await transaction.findOne(certificates, sql`certname = ${certname}`);
    if (!row) throw notFound(`There is no certificate for ${certname}.`);
    if (row.state === 'REQUESTED') {
      throw conflict(`${certname} has only a request, which cannot be revoked; clean it instead.`);
    }
    return { ...row, ...(await revoke(context, transaction, locked, [row])) };
  });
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
    const rows = await transaction.find(
      certificates,
      sql`${isIn(sql`certname`, certnames)} ORDER BY certname`,
    );
    if (alsoRevoke) await revoke(context, transaction, locked, rows);
    await forget(transaction, rows);
    await recordAudit(context, transaction, auditEntries('certificate.clean', rows));
    return rows.map(({ certname }) => certname);
  });
}
