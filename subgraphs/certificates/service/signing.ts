import { type KeyObject, createPublicKey } from 'node:crypto';
import { requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import { conflict, invalidField, notFound } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type {
  IssueCertificateInput,
  MutationsignCertificateArgs,
} from '../../../schema/generated/certificates.js';
import { WAITING, recordEvents } from '../history/events.js';
import { requireAltNames, requireCertname } from '../rules/certnames.js';
import type { Context } from '../context.js';
import { AuthorityRow, CertificatePemRow, CertificateRow } from '../entities.js';
import { type LockedAuthority, THE_AUTHORITY } from './keyring.js';
import { lifetimeOf, usualLifetime, validFor } from '../rules/lifetimes.js';
import { KEY_RULE, findViolation, isSoundKey } from '../rules/policy.js';
import { CA_CLIENT, copyExtensions } from '../rules/puppet-extensions.js';
import { parseFingerprint, signedRow } from './rows.js';
import { certificateSettings } from '../settings.js';
import { type CertificateTemplate, createCertificate } from '../x509/certificate.js';
import { tidyPem, toPem } from '../x509/pem.js';
import { type SigningRequest, parseRequest } from '../x509/request.js';
import { encodePublicKey } from '../x509/signature.js';
import { requireCertificateManager } from './access.js';
import { findWithPem, pemOf } from './certificates.js';

const MAX_ALT_NAMES = 100;

interface Order extends Pick<CertificateTemplate, 'publicKeyInfo' | 'altNames' | 'extensions'> {
  certname: string;
  lifetimeMs: number;
  signer: string;
}

export function orderFor(request: SigningRequest): Pick<Order, 'publicKeyInfo' | 'altNames' | 'extensions'> {
  const { publicKeyInfo, altNames, extensions } = request;
  return { publicKeyInfo, altNames: requireAltNames(altNames), extensions: copyExtensions(extensions) };
}

export async function requireUnused(reader: Reader, certname: string): Promise<void> {
  const existing = await reader.getRepository(CertificateRow).findOneBy({ certname });
  if (!existing) return;
  throw conflict(
    `${certname} already has a ${existing.state.toLowerCase()} certificate; clean it before asking for another.`,
  );
}

/** Takes the next serial, signs, and stores the certificate in place of `pending` or as a new row. */
export async function fulfil(
  context: Context,
  transaction: Transaction,
  { keys, nextSerial }: LockedAuthority,
  { certname, lifetimeMs, signer, ...order }: Order,
  pending: Partial<Pick<CertificateRow, 'id' | 'requestedAt'>> = {},
): Promise<CertificateRow> {
  const certificate = await createCertificate(keys, {
    ...order,
    ...validFor(lifetimeMs),
    usage: 'node',
    serial: BigInt(nextSerial),
    commonName: certname,
    altNames: [...new Set([...order.altNames, `DNS:${certname}`])],
  });
  const row = { ...signedRow(certname, certificate, signer), ...pending, signedAt: Date.now() };
  const pem = toPem('CERTIFICATE', certificate.der);
  await transaction.getRepository(AuthorityRow).update(THE_AUTHORITY, { nextSerial: nextSerial + 1 });
  if (pending.id) {
    await transaction.getRepository(CertificateRow).update({ certname }, row);
    await transaction.getRepository(CertificatePemRow).update({ id: row.id }, { pem });
  } else {
    await transaction.getRepository(CertificateRow).insert(row);
    await transaction.getRepository(CertificatePemRow).insert({ id: row.id, pem });
  }
  const before = pending.requestedAt === undefined ? null : WAITING;
  await recordEvents(transaction, signer, { certname, event: 'signed', before, after: row });
  const granted = row.extensions.filter(({ authorization }) => authorization).map(({ name }) => name);
  await recordAudit(context, transaction, {
    action: 'certificate.sign',
    subject: certname,
    details: { signer, serialNumber: nextSerial, altNames: row.altNames, authorizationExtensions: granted },
  });
  return row;
}

export function signCertificate(
  context: Context,
  args: MutationsignCertificateArgs,
): Promise<CertificateRow> {
  requireCertificateManager(context, 'sign certificates', ['put', `certificate_status/${args.certname}`]);
  if (args.allowAltNames || args.allowAuthorizationExtensions) {
    requireFleetOperator(context.caller, "go beyond the server's signing policy");
  }
  return signRequest(context, args);
}

export function signRequest(context: Context, args: MutationsignCertificateArgs): Promise<CertificateRow> {
  const { caller, settings, keyring } = context;
  const { certname } = args;
  const usual = settings.of(certificateSettings);
  const policy = {
    allowAltNames: args.allowAltNames || usual.allowAltNames,
    allowAuthorizationExtensions: args.allowAuthorizationExtensions || usual.allowAuthorizationExtensions,
  };
  const chosenLifetime = args.ttlSeconds == null ? null : lifetimeOf(args.ttlSeconds);
  const expected = args.fingerprint == null ? null : parseFingerprint(args.fingerprint);
  return keyring.change(async (transaction, locked) => {
    const pending = await findWithPem(transaction, certname);
    if (!pending) throw notFound(`There is no certificate request for ${certname}.`);
    if (pending.state !== 'REQUESTED')
      throw conflict(`The certificate of ${certname} is already ${pending.state.toLowerCase()}.`);
    if (expected !== null && expected !== pending.sha256) {
      throw conflict(
        `The request that waits for ${certname} has another fingerprint, so it was not signed.`,
        {
          reason: 'FINGERPRINT_MISMATCH',
        },
      );
    }
    const request = parseRequest(pending.pem);
    const violation = findViolation(request, policy);
    if (violation) throw conflict(violation, { reason: 'SIGNING_POLICY' });
    const lifetimeMs = chosenLifetime ?? usualLifetime(settings, locked, request);
    const order = { ...orderFor(request), certname, lifetimeMs, signer: describeCaller(caller) };
    return fulfil(context, transaction, locked, order, { id: pending.id, requestedAt: pending.requestedAt });
  });
}

export async function policyViolationOf(context: Context, row: CertificateRow): Promise<string | null> {
  const pem = row.state === 'REQUESTED' ? await pemOf(context, row) : null;
  // It may have been signed since the row was read.
  if (!pem?.includes('REQUEST-----')) return null;
  return findViolation(parseRequest(pem), context.settings.of(certificateSettings));
}

export function readPublicKey(pem: string): Buffer {
  let key: KeyObject;
  try {
    key = createPublicKey(tidyPem(pem));
  } catch {
    throw invalidField('publicKey', 'The public key must be in PEM form.');
  }
  if (!isSoundKey(key)) throw invalidField('publicKey', `The key must be ${KEY_RULE}.`);
  return encodePublicKey(key);
}

export function issueCertificate(context: Context, input: IssueCertificateInput): Promise<CertificateRow> {
  const { certname } = input;
  requireFleetOperator(context.caller, 'issue certificates');
  requireCertname(certname);
  if ((input.altNames?.length ?? 0) > MAX_ALT_NAMES) {
    throw invalidField('altNames', `A certificate may have at most ${MAX_ALT_NAMES} alt names.`);
  }
  const order = {
    certname,
    publicKeyInfo: readPublicKey(input.publicKey),
    altNames: requireAltNames(input.altNames ?? []),
    extensions: input.caClient ? [CA_CLIENT] : [],
    lifetimeMs: lifetimeOf(
      input.ttlSeconds ?? (context.settings.of(certificateSettings).certificateDays * DAY_MS) / 1000,
    ),
    signer: describeCaller(context.caller),
  };
  return context.keyring.change(async (transaction, locked) => {
    await requireUnused(transaction, certname);
    return fulfil(context, transaction, locked, order);
  });
}
