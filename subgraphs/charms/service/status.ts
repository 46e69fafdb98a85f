import { hostname } from 'node:os';
import { MoreThan } from 'typeorm';
import { isAdmin } from '../../../platform/access.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import { type Sql, allOf, sql } from '../../../platform/database/sql.js';
import { blobs } from '../../../platform/entities.js';
import { maskError } from '../../../platform/graph/masking.js';
import type { CharmStoreCheck } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type Kind, LogRow, entities, entries, logs, revisions, searchTexts } from '../entities.js';
import { callerFor, readable, requireStoreAccess } from './access.js';

type Finding = Pick<CharmStoreCheck, 'value' | 'passed'>;

const timeOf = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, '');

async function checkConnection({ database }: Context): Promise<Finding> {
  await database.records(sql`SELECT 1`);
  return { value: 'Connected', passed: true };
}

async function checkTables({ database }: Context): Promise<Finding> {
  for (const entity of entities) await database.getRepository<object>(entity).exists();
  return { value: 'All required tables exist', passed: true };
}

async function checkSearch({ database }: Context): Promise<Finding> {
  const indexed = exists(searchTexts, [matching(searchTexts, { revisionId: revisions.id })]);
  const missing = await database.countRows(
    revisions,
    allOf([matching(revisions, { listed: true }), not(indexed)]),
  );
  return {
    value: missing === 0 ? 'Complete' : `${missing} revisions are not indexed`,
    passed: missing === 0,
  };
}

async function checkArchives({ database }: Context): Promise<Finding> {
  const stored = exists(blobs, [matching(blobs, { id: revisions.blobId, state: 'claimed' })]);
  const missing = await database.countRows(revisions, not(stored));
  return {
    value: missing === 0 ? 'Every revision has its archive' : `${missing} archives are missing`,
    passed: missing === 0,
  };
}

async function countEntities(context: Context): Promise<Finding> {
  const { kind, publishedCount, promulgated } = entries;
  const published = (wanted: Kind): Sql<number | null> =>
    sql`SUM(CASE ${kind} WHEN ${wanted} THEN ${publishedCount} ELSE 0 END)`;
  const [totals] = await context.database.select(
    {
      charms: published('CHARM'),
      bundles: published('BUNDLE'),
      holders: sql<number | null>`SUM(${promulgated})`,
    },
    sql`FROM ${entries} WHERE ${publishedCount} > 0 AND ${readable(context, 'PUBLISHED')}`,
  );
  return {
    value: `${totals?.charms ?? 0} charms; ${totals?.bundles ?? 0} bundles; ${totals?.holders ?? 0} promulgated`,
    passed: true,
  };
}

async function describeStart(context: Context): Promise<Finding> {
  const place = isAdmin(callerFor(context), 'READ') ? `${hostname()} ` : '';
  return { value: `${place}${timeOf(context.startedAt)}`, passed: true };
}

/** An ingesting client logs when it starts and completes. An error that names a charm is that charm's, not the run's. */
async function checkIngestion({ database }: Context): Promise<Finding> {
  const latest = (message: string): Promise<LogRow | null> =>
    database
      .getRepository(LogRow)
      .findOne({ where: { type: 'INGESTION', data: message }, order: { id: 'DESC' } });
  const started = await latest('ingestion started');
  if (!started) return { value: 'Never run', passed: true };
  const completed = await latest('ingestion completed');
  const finished = completed !== null && completed.id > started.id;
  const since = matching(logs, { type: 'INGESTION', id: MoreThan(started.id), level: 'ERROR' });
  const errors = await database.countRows(logs, sql`${since} AND ${logs.ids} = '[]'`);
  const end = finished ? `completed ${timeOf(completed.loggedAt)}` : 'not completed';
  return {
    value: `started ${timeOf(started.loggedAt)}; ${end}; ${errors} errors`,
    passed: finished && errors === 0,
  };
}

const CHECKS: readonly [key: string, name: string, run: (context: Context) => Promise<Finding>][] = [
  ['database_connected', 'Database is connected', checkConnection],
  ['database_tables', 'Database tables', checkTables],
  ['search_index', 'Search index', checkSearch],
  ['archives', 'Archives in the blob store', checkArchives],
  ['entities', 'Entities in charm store', countEntities],
  ['server_started', 'Server started', describeStart],
  ['ingestion', 'Last ingestion', checkIngestion],
];

export function runChecks(context: Context): Promise<CharmStoreCheck[]> {
  requireStoreAccess(context);
  const failure = (error: unknown): Finding => ({ value: maskError(error, context).message, passed: false });
  return Promise.all(
    CHECKS.map(async ([key, name, run]) => ({ key, name, ...(await run(context).catch(failure)) })),
  );
}
