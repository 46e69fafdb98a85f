import { IsNull, Not } from 'typeorm';
import { innerJoin, matching, not } from '../../../platform/database/conditions.js';
import type { SortKey } from '../../../platform/database/pager.js';
import type { Reader } from '../../../platform/database/session.js';
import { type Condition, ROW_COUNT, contains, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { linkCondition } from '../../../platform/node-links.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { DAY_MS } from '../../../platform/units.js';
import type {
  CertificateExpiryCount,
  CertificateFilter,
  CertificateOrder,
} from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { type CertificateRow, certificatePems, certificates } from '../entities.js';
import { LISTING, requireCertificateReader } from './access.js';

const IS_SIGNED = matching(certificates, { state: 'SIGNED' });
const BY_CERTNAME: SortKey = [certificates.certname, 'ASC'];

function sortKeys(order: CertificateOrder): readonly SortKey[] {
  if (order === 'CERTNAME') return [BY_CERTNAME];
  if (order === 'EXPIRY') return [[certificates.notAfter, 'ASC'], BY_CERTNAME];
  const urgency = sql`CASE WHEN ${matching(certificates, { state: 'REVOKED' })} THEN 3
    WHEN ${certificates.notAfter} IS NULL THEN 1 WHEN ${certificates.notAfter} < ${Date.now()} THEN 0 ELSE 2 END`;
  return [[urgency, 'ASC'], [sql`COALESCE(${certificates.notAfter}, 0)`, 'ASC'], BY_CERTNAME];
}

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

const WITH_PEM = { ...certificates, pem: certificatePems.pem };

export async function findWithPem(
  reader: Reader,
  certname: string,
): Promise<(CertificateRow & { pem: string }) | null> {
  const join = innerJoin(certificatePems, { id: certificates.id });
  const [row] = await reader.select(
    WITH_PEM,
    sql`FROM ${certificates} ${join} WHERE ${matching(certificates, { certname })}`,
  );
  return row ?? null;
}

export async function listCertificates(
  context: Context,
  args: PageArguments & { filter?: CertificateFilter | null; orderBy?: CertificateOrder | null },
): Promise<Page<CertificateRow>> {
  requireCertificateReader(context, LISTING);
  const filter = args.filter ?? {};
  const order = args.orderBy ?? (filter.expiresWithinDays == null ? 'CERTNAME' : 'EXPIRY');
  const where = [
    ...(await conditionsOf(context, filter)),
    order === 'EXPIRY' && matching(certificates, { notAfter: Not(IsNull()) }),
  ];
  return context.pager.list({ table: certificates, where, order: sortKeys(order) }, args);
}

export async function conditionsOf(
  context: Context,
  { nodes, state, search, valid, expiresWithinDays: days, includeExpired }: CertificateFilter,
): Promise<Condition[]> {
  if (days != null && days < 0) {
    throw invalidField('expiresWithinDays', `"expiresWithinDays" must not be negative, but is ${days}.`);
  }
  if (includeExpired != null && days == null)
    throw invalidField('includeExpired', '"includeExpired" needs "expiresWithinDays".');
  const now = Date.now();
  // Nearly every row is valid. The + 0 keeps the engine off the expiry index, which would mean sorting them all.
  const isValid = sql`${IS_SIGNED} AND ${certificates.notBefore} <= ${now} AND ${certificates.notAfter} + 0 >= ${now}`;
  return [
    nodes && (await linkCondition(context, 'certname', nodes, certificates.certname)),
    state && matching(certificates, { state }),
    search && contains(certificates.certname, search.trim().toLowerCase()),
    valid != null && (valid ? isValid : not(isValid)),
    days != null &&
      sql`${IS_SIGNED} AND ${certificates.notAfter} BETWEEN ${includeExpired ? Number.MIN_SAFE_INTEGER : now} AND ${now + days * DAY_MS}`,
  ];
}

export function countExpiriesByMonth(context: Context): Promise<CertificateExpiryCount[]> {
  requireCertificateReader(context, LISTING);
  const month = sql<string>`${certificates.expiryMonth}`;
  return context.database.select(
    { month, count: ROW_COUNT },
    sql`FROM ${certificates} WHERE ${IS_SIGNED} GROUP BY ${month} ORDER BY ${month}`,
  );
}
