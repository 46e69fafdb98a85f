import { In } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { PublicError, badInput, conflict, limitExceeded } from '../../../platform/errors.js';
import type { CertificateImport, SkippedCertificate } from '../../../schema/generated/certificates.js';
import { MAX_CERTNAME_LENGTH } from '../rules/certnames.js';
import type { Context } from '../context.js';
import {
  AuthorityRow,
  CertificatePemRow,
  CertificateRow,
  EarlierSerialRow,
  RevocationRow,
} from '../entities.js';
import { type AuthorityKeys, THE_AUTHORITY } from './keyring.js';
import { requestRow, signedRow } from './rows.js';
import { readCertificate } from '../x509/certificate.js';
import { parsePem, parsePems, toPem } from '../x509/pem.js';
import { isSignedBy } from '../x509/signature.js';
import { MAX_COUNTER } from './import-authority.js';
import { findWithPem } from './certificates.js';
import { replaceCertificate } from './renewal.js';
import { readSubmission } from './requests.js';
import { forget } from './revocation.js';

const MAX_BATCH_SIZE = 1000;

interface Entry {
  index: number;
  row: CertificateRow;
  pem: string;
}

/** Older Puppet versions allowed more than we do for a new name, and those nodes must keep working. */
function certnameOf({ commonName }: { commonName: string | null }): string {
  if (commonName && commonName.length <= MAX_CERTNAME_LENGTH && /^[ -.0-~]+$/.test(commonName))
    return commonName;
  throw badInput('Its subject has no common name that could be a certname.');
}

function readEntry(text: string, keys: AuthorityKeys): Omit<Entry, 'index'> {
  if (text.includes('CERTIFICATE REQUEST-----')) {
    const request = readSubmission(text);
    return { row: requestRow(certnameOf(request), request), pem: toPem('CERTIFICATE REQUEST', request.der) };
  }
  const [certificate] = parsePems(text, 'CERTIFICATE', readCertificate);
  if (!isSignedBy(certificate, keys.publicKey)) throw badInput('This CA did not sign it.');
  if (certificate.serial > MAX_COUNTER) throw badInput('Its serial number is above 2^52.');
  const row = signedRow(certnameOf(certificate), certificate, 'import');
  return { row, pem: toPem('CERTIFICATE', certificate.der) };
}

export async function importCertificates(
  context: Context,
  pems: readonly string[],
): Promise<CertificateImport> {
  requireAdmin(context.caller, 'import certificates');
  if (pems.length > MAX_BATCH_SIZE) throw limitExceeded(`Import at most ${MAX_BATCH_SIZE} at once.`);
  const keys = await context.keyring.current();
  const entries: Entry[] = [];
  const unreadable: SkippedCertificate[] = [];
  for (const [index, text] of pems.entries()) {
    try {
      entries.push({ index, ...readEntry(text, keys) });
    } catch (error) {
      if (!(error instanceof PublicError)) throw error;
      unreadable.push({ index, reason: error.message });
    }
  }
  return context.keyring.change(async (transaction, { fingerprint, nextSerial }) => {
    if (fingerprint !== keys.fingerprint) throw conflict('Another CA was imported meanwhile.');
    const { others, renewed } = await takeRenewals(transaction, entries);
    const { added, replaced, clashes } = await sortOut(transaction, others);
    const rows = await markRevoked(transaction, added);
    await forget(transaction, replaced);
    await transaction.getRepository(CertificateRow).insert(rows);
    await transaction
      .getRepository(CertificatePemRow)
      .insert(added.map(({ row, pem }) => ({ id: row.id, pem })));
    await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, {
      nextSerial: Math.max(nextSerial, ...serialsOf([...added, ...renewed]).map((serial) => serial + 1)),
    });
    const imported = added.length + renewed.length;
    if (imported > 0) {
      await recordAudit(context, transaction, {
        action: 'certificate.import',
        subject: 'ca',
        details: { imported },
      });
    }
    const skipped = [...unreadable, ...clashes].sort((first, second) => first.index - second.index);
    return { imported, unchanged: pems.length - imported - skipped.length, skipped };
  });
}

function serialsOf(entries: readonly Entry[]): number[] {
  return entries.flatMap(({ row }) => row.serialNumber ?? []);
}

/** A repeated import meets certificates that the old server has renewed since, and ones that we have. */
async function takeRenewals(
  transaction: Transaction,
  entries: readonly Entry[],
): Promise<{ others: Entry[]; renewed: Entry[] }> {
  const stored = await transaction
    .getRepository(CertificateRow)
    .findBy({ certname: In(entries.map(({ row }) => row.certname)) });
  const digests = new Map(stored.map(({ certname, sha256 }) => [certname, sha256]));
  const others: Entry[] = [];
  const renewed: Entry[] = [];
  for (const entry of entries) {
    const { certname, sha256, serialNumber } = entry.row;
    const differs = serialNumber !== null && (digests.get(certname) ?? sha256) !== sha256;
    const present = differs ? await findWithPem(transaction, certname) : null;
    if (serialNumber === null || present?.state !== 'SIGNED') {
      others.push(entry);
      continue;
    }
    if (
      await transaction
        .getRepository(EarlierSerialRow)
        .existsBy({ serialNumber, certname, successorId: present.id })
    )
      continue;
    const [ours, theirs] = [present.pem, entry.pem].map((pem) =>
      parsePem(pem, 'CERTIFICATE', readCertificate),
    );
    const isRenewal =
      ours &&
      theirs &&
      ours.publicKeyInfo.equals(theirs.publicKeyInfo) &&
      ours.serial < theirs.serial &&
      !(await transaction.getRepository(CertificateRow).existsBy({ serialNumber })) &&
      !(await transaction.getRepository(RevocationRow).existsBy({ serial: serialNumber.toString(16) }));
    if (isRenewal) await replaceCertificate(transaction, present, theirs, Date.now());
    (isRenewal ? renewed : others).push(entry);
  }
  return { others, renewed };
}

/** A certificate takes the place of a stored request. Nothing else is overwritten. */
async function sortOut(
  transaction: Transaction,
  entries: readonly Entry[],
): Promise<{ added: Entry[]; replaced: CertificateRow[]; clashes: SkippedCertificate[] }> {
  const names = entries.map(({ row }) => row.certname);
  const stored = await transaction
    .getRepository(CertificateRow)
    .findBy([{ certname: In(names) }, { serialNumber: In(serialsOf(entries)) }]);
  const byName = new Map(stored.map((row) => [row.certname, row]));
  const bySerial = new Map(stored.map((row) => [row.serialNumber, row]));
  const added = new Map<string, Entry>();
  const replaced: CertificateRow[] = [];
  const clashes: SkippedCertificate[] = [];
  for (const entry of entries) {
    const { index, row } = entry;
    const namesake = byName.get(row.certname);
    const twin = row.serialNumber === null ? undefined : bySerial.get(row.serialNumber);
    if (namesake?.sha256 === row.sha256) continue;
    const supersedes = namesake?.state === 'REQUESTED' && row.state === 'SIGNED' && !added.has(row.certname);
    if (namesake && !supersedes) {
      const reason = `${row.certname} already has another ${namesake.state.toLowerCase()} certificate.`;
      clashes.push({ index, reason });
    } else if (twin) {
      clashes.push({ index, reason: `${twin.certname} has the same serial number, ${twin.serialNumber}.` });
    } else {
      if (namesake) replaced.push(namesake);
      added.set(row.certname, entry);
      byName.set(row.certname, row);
      bySerial.set(row.serialNumber, row);
    }
  }
  return { added: [...added.values()], replaced, clashes };
}

async function markRevoked(transaction: Transaction, entries: readonly Entry[]): Promise<CertificateRow[]> {
  const serials = serialsOf(entries).map((serial) => serial.toString(16));
  const listed = await transaction.getRepository(RevocationRow).findBy({ serial: In(serials) });
  const dates = new Map(listed.map(({ serial, revokedAt }) => [serial, revokedAt]));
  return entries.map(({ row }) => {
    const revokedAt = dates.get(row.serialNumber?.toString(16) ?? '');
    return revokedAt === undefined ? row : { ...row, state: 'REVOKED', revokedAt, revoker: 'import' };
  });
}
