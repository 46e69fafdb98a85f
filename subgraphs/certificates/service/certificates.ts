import type { SortKey } from '../../../platform/database/pager.js';
import type { Reader } from '../../../platform/database/session.js';
import { type Condition, contains, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { DAY_MS } from '../../../platform/units.js';
import type {
  CertificateExpiryCount,
  CertificateFilter,
  CertificateOrder,
} from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { type CertificateRow, certificatePems, certificates } from '../entities.js';
import { LISTING, requireCertificateReader, requireNoRuleAgainst } from './access.js';

const BY_CERTNAME: SortKey = [sql`certname`, 'ASC'];
const ORDERS: Record<CertificateOrder, readonly SortKey[]> = {
  CERTNAME: [BY_CERTNAME],
  EXPIRY: [[sql`notAfter`, 'ASC'], BY_CERTNAME],
};

export function findCertificate(context: Context, certname: string): Promise<CertificateRow | null> {
  requireCertificateReader(context, ['get', `certificate_status/${certname}`]);
  return context.loaders.certificateByName(certname);
}

export function findCertificateById(context: Context, id: string): Promise<CertificateRow | null> {
  requireCertificateReader(context, LISTING);
  return context.loaders.certificateById(id);
}

export async function pemOf(context: Context, { id }: CertificateRow): Promise<string | null> {
  return (await context.loaders.pemById(id))?.pem ?? null;
}

/** Open to anyone: a node fetches these while it has no identity yet. */
export function findPublicPem(
  context: Context,
  certname: string,
  kind: 'request' | 'certificate',
): Promise<string | null> {
  const endpoint = kind === 'request' ? 'certificate_request' : 'certificate';
  requireNoRuleAgainst(context, `fetch a ${kind}`, ['get', `${endpoint}/${certname}`]);
  return findPem(context.database, certname, kind);
}

export async function findPem(
  reader: Reader,
  certname: string,
  kind: 'request' | 'certificate',
): Promise<string | null> {
  const [row] = await reader.query<{ pem: string }>(
    sql`SELECT pem FROM ${certificates} JOIN ${certificatePems} ON ${certificatePems}.id = ${certificates}.id
        WHERE certname = ${certname} AND state ${kind === 'request' ? sql`=` : sql`<>`} 'REQUESTED'`,
  );
  return row?.pem ?? null;
}

export function listCertificates(
  context: Context,
  args: PageArguments & { filter?: CertificateFilter | null; orderBy?: CertificateOrder | null },
): Page<CertificateRow> {
  requireCertificateReader(context, LISTING);
  const filter = args.filter ?? {};
  const order = args.orderBy ?? (filter.expiresWithinDays == null ? 'CERTNAME' : 'EXPIRY');
  const where = [...conditionsOf(filter), order === 'EXPIRY' && sql`notAfter IS NOT NULL`];
  return context.pager.list({ table: certificates, where, order: ORDERS[order] }, args);
}

function conditionsOf({ state, search, valid, expiresWithinDays: days }: CertificateFilter): Condition[] {
  if (days != null && days < 0) {
    throw invalidField('expiresWithinDays', `"expiresWithinDays" must not be negative, but is ${days}.`);
  }
  const now = Date.now();
  // Nearly every row is valid. The + 0 keeps the engine off the expiry index, which would mean sorting them all.
  const isValid = sql`state = 'SIGNED' AND notBefore <= ${now} AND notAfter + 0 >= ${now}`;
  return [
    state && sql`state = ${state}`,
    search && contains(sql`certname`, search.trim().toLowerCase()),
    valid != null && (valid ? isValid : sql`NOT (${isValid})`),
    days != null && sql`state = 'SIGNED' AND notAfter BETWEEN ${now} AND ${now + days * DAY_MS}`,
  ];
}

export function countExpiriesByMonth(context: Context): Promise<CertificateExpiryCount[]> {
  requireCertificateReader(context, LISTING);
  return context.database.query(
    sql`SELECT expiryMonth AS \`month\`, COUNT(*) AS \`count\` FROM ${certificates}
        WHERE state = 'SIGNED' GROUP BY expiryMonth ORDER BY expiryMonth`,
  );
}
