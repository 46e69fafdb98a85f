import { hostname } from 'node:os';
import { isAdmin } from '../../../platform/access.js';
import { sql } from '../../../platform/database/sql.js';
import { blobs } from '../../../platform/entities.js';
import { maskError } from '../../../platform/graph/masking.js';
import type { CharmStoreCheck } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type LogRow, entries, logs, revisions, searchTexts, entities } from '../entities.js';
import { callerFor, readable, requireStoreAccess } from './access.js';

type Finding = Pick<CharmStoreCheck, 'value' | 'passed'>;

const timeOf = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, '');

async function checkConnection({ database }: Context): Promise<Finding> {
  await database.query(sql`SELECT 1`);
  return { value: 'Connected', passed: true };
}

async function checkTables({ database }: Context): Promise<Finding> {
  for (const entity of entities) await database.getRepository<object>(entity).exists();
  return { value: 'All required tables exist', passed: true };
}

async function checkSearch({ database }: Context): Promise<Finding> {
  const join = sql`${revisions} LEFT JOIN ${searchTexts} ON revisionId = id`;
  const missing = await database.count(join, sql`listed = 1 AND revisionId IS NULL`);
  return {
    value: missing === 0 ? 'Complete' : `${missing} revisions are not indexed`,
    passed: missing === 0,
  };
}

async function checkArchives({ database }: Context): Promise<Finding> {
  const join = sql`${revisions} LEFT JOIN ${blobs} AS stored_blob ON stored_blob.id = blobId AND state = 'claimed'`;
  const missing = await database.count(join, sql`stored_blob.id IS NULL`);
  return {
    value: missing === 0 ? 'Every revision has its archive' : `${missing} archives are missing`,
    passed: missing === 0,
  };
}

async function countEntities(context: Context): Promise<Finding> {
  const [totals] = await context.database.query<Record<'charms' | 'bundles' | 'holders', number | null>>(
    sql`SELECT SUM(CASE kind WHEN 'CHARM' THEN publishedCount ELSE 0 END) AS charms,
          SUM(CASE kind WHEN 'BUNDLE' THEN publishedCount ELSE 0 END) AS bundles, SUM(promulgated) AS holders
        FROM ${entries} AS entry WHERE publishedCount > 0 AND ${readable(context, 'PUBLISHED')}`,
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
    database.findOne(logs, sql`type = 'INGESTION' AND data = ${JSON.stringify(message)} ORDER BY id DESC`);
  const started = await latest('ingestion started');
  if (!started) return { value: 'Never run', passed: true };
  const completed = await latest('ingestion completed');
  const finished = completed !== null && completed.id > started.id;
  const errors = await database.count(
    logs,
    sql`type = 'INGESTION' AND id > ${started.id} AND level = 'ERROR' AND ids = '[]'`,
  );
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
