import { PublicError, limitExceeded } from '../../../platform/errors.js';
import type { CertificateSigning } from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { CertificateRow } from '../entities.js';
import { requireCertificateManager } from './access.js';
import { signRequest } from './signing.js';

const MAX_CERTNAMES = 10_000;

/** One transaction a request, so that enrolments and revocations get their turn meanwhile. */
async function signEach(context: Context, certnames: readonly string[]): Promise<CertificateSigning> {
  const signed: string[] = [];
  const withoutRequest: string[] = [];
  const refused: { certname: string; reason: string }[] = [];
  for (const certname of new Set(certnames)) {
    try {
      await signRequest(context, { certname });
      signed.push(certname);
    } catch (error) {
      if (!(error instanceof PublicError) || !['NOT_FOUND', 'CONFLICT'].includes(error.code)) throw error;
      if (error.details.reason === 'SIGNING_POLICY') refused.push({ certname, reason: error.message });
      else withoutRequest.push(certname);
    }
  }
  return { signed, withoutRequest, refused };
}

export function signCertificates(
  context: Context,
  certnames: readonly string[],
): Promise<CertificateSigning> {
  requireCertificateManager(context, 'sign certificates', ['post', 'sign']);
  if (certnames.length > MAX_CERTNAMES)
    throw limitExceeded(`Sign at most ${MAX_CERTNAMES} certnames at once.`);
  return signEach(context, certnames);
}

export async function signAllCertificates(context: Context): Promise<CertificateSigning> {
  requireCertificateManager(context, 'sign certificates', ['post', 'sign/all']);
  const pending = await context.database
    .getRepository(CertificateRow)
    .find({ select: { certname: true }, where: { state: 'REQUESTED' }, order: { certname: 'ASC' } });
  return signEach(
    context,
    pending.map(({ certname }) => certname),
  );
}
