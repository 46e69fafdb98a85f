import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import { conflict, invalidField, limitExceeded, notFound, rateLimited } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import { WAITING, recordEvents } from '../history/events.js';
import { requireCertname, toAltName } from '../rules/certnames.js';
import type { Context } from '../context.js';
import { CertificatePemRow, CertificateRow } from '../entities.js';
import { usualLifetime } from '../rules/lifetimes.js';
import { findViolation } from '../rules/policy.js';
import { requestRow } from './rows.js';
import { serverAltNames } from '../rules/server-names.js';
import { certificateSettings } from '../settings.js';
import { toPem } from '../x509/pem.js';
import { type SigningRequest, parseRequest } from '../x509/request.js';
import { requireCertificateManager, requireNoRuleAgainst } from './access.js';
import { findWithPem } from './certificates.js';
import { forget } from './revocation.js';
import { fulfil, orderFor, requireUnused } from './signing.js';

const MAX_REQUEST_BYTES = 32 * 1024;

export function readSubmission(text: string): SigningRequest {
  if (text.length <= MAX_REQUEST_BYTES) return parseRequest(text);
  throw limitExceeded(`A certificate request may be at most ${formatBytes(MAX_REQUEST_BYTES)}.`);
}

/** Open to anyone: a node fetches it while it has no identity yet. */
export async function findRequestPem(context: Context, certname: string): Promise<string | null> {
  requireNoRuleAgainst(context, 'fetch a request', ['get', `certificate_request/${certname}`]);
  const row = await findWithPem(context.database, certname);
  return row?.state === 'REQUESTED' ? row.pem : null;
}

/** Open to anyone, since a new node has nothing to prove itself with. */
export async function requestCertificate(
  context: Context,
  certname: string,
  text: string,
): Promise<CertificateRow['state']> {
  requireCertname(certname);
  requireNoRuleAgainst(context, 'request a certificate', ['put', `certificate_request/${certname}`]);
  const request = readSubmission(text);
  if (request.commonName !== certname) {
    throw invalidField('pem', `The request's subject must have the one common name ${certname}.`);
  }
  const pem = toPem('CERTIFICATE REQUEST', request.der);
  // Waiting agents repeat their request, and that must cost neither a lock nor a run of the program.
  await requireUnused(context.database, certname);
  const approved = await context.autosigner.approves(certname, pem);
  const violation = approved ? findAutosignViolation(context, certname, request) : null;
  const state = await context.keyring.change(async (transaction, locked) => {
    await requireUnused(transaction, certname);
    await recordEvents(transaction, describeCaller(context.caller), {
      certname,
      event: 'requested',
      before: null,
      after: WAITING,
    });
    if (approved && !violation) {
      const lifetimeMs = usualLifetime(context.settings, locked, request);
      const order = { ...orderFor(request), certname, lifetimeMs, signer: 'autosign' };
      return (await fulfil(context, transaction, locked, order, { requestedAt: Date.now() })).state;
    }
    const { maxPendingRequests: limit } = context.settings.of(certificateSettings);
    if ((await transaction.getRepository(CertificateRow).countBy({ state: 'REQUESTED' })) >= limit) {
      throw rateLimited(`The limit of ${limit} waiting requests is reached; some must be signed or cleaned.`);
    }
    const row = requestRow(certname, request);
    await transaction.getRepository(CertificateRow).insert(row);
    await transaction.getRepository(CertificatePemRow).insert({ id: row.id, pem });
    return row.state;
  });
  if (!violation) return state;
  throw conflict(`${violation} It was not autosigned, and waits.`, { reason: 'SIGNING_POLICY' });
}

/** A certificate for one of our own names would let its holder pose as this server. */
function findAutosignViolation(
  { settings }: Context,
  certname: string,
  request: SigningRequest,
): string | null {
  const ours = serverAltNames(settings);
  const claimed = [certname, ...request.altNames].find((name) =>
    ours.includes(toAltName(name.replace(/\.$/, '')) ?? ''),
  );
  if (claimed) return `The request names ${claimed}, which is a name of this server.`;
  return findViolation(request, settings.of(certificateSettings));
}

export function rejectRequest(context: Context, certname: string): Promise<boolean> {
  requireCertificateManager(context, 'reject certificate requests', [
    'delete',
    `certificate_request/${certname}`,
  ]);
  return context.keyring.change(async (transaction) => {
    const row = await transaction.getRepository(CertificateRow).findOneBy({ certname, state: 'REQUESTED' });
    if (!row) throw notFound(`There is no certificate request for ${certname}.`);
    await forget(transaction, [row]);
    await recordEvents(transaction, describeCaller(context.caller), {
      certname,
      event: 'rejected',
      before: row,
      after: null,
    });
    await recordAudit(context, transaction, { action: 'certificate.reject', subject: certname });
    return true;
  });
}
