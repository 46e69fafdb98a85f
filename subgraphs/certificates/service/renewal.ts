import { IsNull, LessThan } from 'typeorm';
import { refusal } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type TimeRange, isDuring } from '../../../platform/database/time-range.js';
import { forbidden, notFound, rateLimited } from '../../../platform/errors.js';
import type { CertificateRenewal } from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { AuthorityRow, CertificatePemRow, CertificateRow, EarlierSerialRow } from '../entities.js';
import { recordEvents } from '../history/events.js';
import { YEAR_MS, renewalLifetime, startFor, startsInFuture, validFor } from '../rules/lifetimes.js';
import { type Certificate, readCertificate, reissueCertificate } from '../x509/certificate.js';
import { parsePem, toPem } from '../x509/pem.js';
import { requireNoRuleAgainst } from './access.js';
import { findWithPem } from './certificates.js';
import { type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { earlierSerialOf, signedRow } from './rows.js';

const MAX_RENEWALS = 100;

type Stored = CertificateRow & { pem: string };

/** Puts a certificate for the same key in the place of a row's own, which goes on working. */
export async function replaceCertificate(
  transaction: Transaction,
  present: CertificateRow,
  certificate: Certificate,
  renewedAt: number | null,
): Promise<Stored> {
  const { id, certname, requestedAt, signedAt, signer } = present;
  const row = { ...signedRow(certname, certificate, ''), id, requestedAt, signedAt, signer };
  const pem = toPem('CERTIFICATE', certificate.der);
  await transaction
    .getRepository(EarlierSerialRow)
    .upsert({ ...earlierSerialOf(present), successorId: id, renewedAt });
  await transaction.getRepository(CertificateRow).update({ certname }, row);
  await transaction.getRepository(CertificatePemRow).update({ id }, { pem });
  return { ...row, pem };
}

async function signAgain(
  transaction: Transaction,
  { keys, nextSerial }: LockedAuthority,
  { pem }: Stored,
  dates: { notBefore: number; notAfter?: number },
): Promise<Certificate> {
  const present = parsePem(pem, 'CERTIFICATE', readCertificate);
  await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, { nextSerial: nextSerial + 1 });
  return reissueCertificate(keys, present, {
    notAfter: present.notAfter,
    ...dates,
    serial: BigInt(nextSerial),
  });
}

/** Each earlier certificate that still works would lengthen the revocation list, so only an expired one gives way. */
async function makeRoom(
  transaction: Transaction,
  certname: string,
  earlier: readonly EarlierSerialRow[],
): Promise<void> {
  if (earlier.length < MAX_RENEWALS) return;
  const expired = earlier.find(({ notAfter }) => notAfter < Date.now());
  if (!expired) {
    throw rateLimited(
      `${certname} has ${MAX_RENEWALS} earlier certificates that still work. Set its hostcert_renewal_interval below their lifetime.`,
    );
  }
  await transaction.getRepository(EarlierSerialRow).delete({ serialNumber: expired.serialNumber });
}

export async function renewCertificate(context: Context): Promise<CertificateRow> {
  const { caller, database, settings, keyring } = context;
  const stored = await database.getRepository(AuthorityRow).findOneBy(THE_AUTHORITY);
  const lifetimeMs = renewalLifetime(settings, stored ?? { renewalSeconds: null });
  if (lifetimeMs === null)
    throw notFound('Certificate renewal is off. Start the server with --allow-renewal.');
  if (caller.kind !== 'node')
    throw refusal(caller, 'renew a certificate', 'that certificate, shown as the client certificate');
  requireNoRuleAgainst(context, 'renew its certificate', ['post', 'certificate_renewal']);
  const { certname, serial } = caller;
  return keyring.change(async (transaction, locked) => {
    const present = await findWithPem(transaction, certname);
    const earlier = present
      ? await transaction
          .getRepository(EarlierSerialRow)
          .find({ where: { certname, successorId: present.id }, order: { serialNumber: 'ASC' } })
      : [];
    // An agent that failed to save its renewed certificate asks again with the one before.
    const isItsOwn = [present, ...earlier].some((row) => row?.serialNumber?.toString(16) === (serial ?? ''));
    if (present?.state !== 'SIGNED' || !isItsOwn) {
      throw forbidden(`The CA no longer holds this certificate of ${certname}. The node must enrol again.`);
    }
    await makeRoom(transaction, certname, earlier);
    const certificate = await signAgain(transaction, locked, present, validFor(lifetimeMs));
    const row = await replaceCertificate(transaction, present, certificate, Date.now());
    await recordEvents(transaction, describeCaller(caller), {
      certname,
      event: 'renewed',
      before: present,
      after: row,
    });
    const details = { serialNumber: row.serialNumber, previousSerialNumber: present.serialNumber };
    await recordAudit(context, transaction, { action: 'certificate.renew', subject: certname, details });
    return row;
  });
}

function isFromFuture(row: Stored | null): row is Stored & { state: 'SIGNED' } {
  return row?.state === 'SIGNED' && startsInFuture(row.notBefore ?? 0);
}

/** Its end stays, so that a clock that is now behind cannot shorten its life. */
function backdate(context: Context, certname: string): Promise<Stored | null> {
  return context.keyring.change(async (transaction, locked) => {
    const present = await findWithPem(transaction, certname);
    if (!isFromFuture(present)) return present;
    const certificate = await signAgain(transaction, locked, present, { notBefore: startFor(Date.now()) });
    const details = { serialNumber: locked.nextSerial, previousSerialNumber: present.serialNumber };
    await recordAudit(context, transaction, { action: 'certificate.backdate', subject: certname, details });
    const row = await replaceCertificate(transaction, present, certificate, null);
    await recordEvents(transaction, 'system', { certname, event: 'renewed', before: present, after: row });
    return row;
  });
}

/** Open to anyone: a node fetches it while it has no identity yet, and again for as long as it is not yet valid. */
export async function findCertificatePem(context: Context, certname: string): Promise<string | null> {
  requireNoRuleAgainst(context, 'fetch a certificate', ['get', `certificate/${certname}`]);
  const stored = await findWithPem(context.database, certname);
  const row = isFromFuture(stored) ? await backdate(context, certname) : stored;
  return row && row.state !== 'REQUESTED' ? row.pem : null;
}

export async function renewalsOf(
  { loaders }: Context,
  { certname }: CertificateRow,
  range: TimeRange,
): Promise<CertificateRenewal[]> {
  return (await loaders.renewalsByName(certname))
    .filter(({ renewedAt }) => isDuring(renewedAt ?? 0, range))
    .map(({ renewedAt, serialNumber, notAfter }) => ({
      renewedAt: renewedAt ?? 0,
      previousSerialNumber: serialNumber,
      previousNotAfter: notAfter,
    }));
}

/** Those of renewals stay, as history. The margin keeps a clock that is ahead from dropping one that still works. */
export async function dropExpiredSerials({ database }: Context): Promise<void> {
  const longExpired = { successorId: IsNull(), notAfter: LessThan(Date.now() - YEAR_MS) };
  await database.transaction((transaction) =>
    transaction.getRepository(EarlierSerialRow).delete(longExpired),
  );
}
