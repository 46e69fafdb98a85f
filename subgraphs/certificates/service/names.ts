import { readKeys } from '../../../platform/database/key-sets.js';
import type { CertificateFilter } from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { certificates } from '../entities.js';
import { LISTING, requireCertificateReader } from './access.js';
import { conditionsOf } from './certificates.js';

/** For filters of nodes. One string costs far less to carry than a list of 100,000. */
export async function certificateNames(context: Context, filter: CertificateFilter): Promise<string> {
  requireCertificateReader(context, LISTING);
  const where = await conditionsOf(context, filter);
  return (await readKeys(context.database, certificates.certname, certificates, where)).join('\n');
}
