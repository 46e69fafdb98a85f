import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { asSystem } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { isIn, sql } from '../../../platform/database/sql.js';
import { notFound } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import {
  classifications,
  factSets,
  nodeCharms,
  nodeClasses,
  nodeModules,
  nodes,
  reportBodies,
  reports,
} from '../entities.js';
import { quoted } from '../rules/names.js';
import { nodeSettings } from '../settings.js';
import { leaveConnections } from './connections.js';
import { reindexFacts } from './facts.js';
import { ForgetCatalog } from './removal.generated.js';

/** Small enough that agents' writes never wait long behind a sweep. */
const ROWS_PER_STEP = 200;

export async function deleteNode(context: Context, certname: string): Promise<boolean> {
  requireFleetOperator(context.caller, 'remove nodes');
  await forgetCatalog(context, certname);
  return context.database.transaction(async (transaction) => {
    if (!(await transaction.lock(nodes, sql`certname = ${certname}`))) {
      throw notFound(`There is no node named ${quoted(certname)}.`);
    }
    await removeNode(transaction, certname);
    await recordAudit(context, transaction, { action: 'node.delete', subject: certname });
    return true;
  });
}

/** Comes first, so that if it fails the node is still there, and a retry finishes the work. */
async function forgetCatalog(context: Context, certname: string): Promise<void> {
  await context.graph.run(ForgetCatalog, { certname }, asSystem(context));
}

async function removeNode(transaction: Transaction, certname: string): Promise<void> {
  const own = sql`certname = ${certname}`;
  const facts = await transaction.findOne(factSets, own);
  if (facts) await reindexFacts(transaction, certname, facts.valuesJson, new Map());
  await leaveConnections(transaction, [certname]);
  const runs = await transaction.query<{ id: string }>(sql`SELECT id FROM ${reports} WHERE ${own}`);
  for (let start = 0; start < runs.length; start += ROWS_PER_STEP) {
    await removeReports(transaction, runs.slice(start, start + ROWS_PER_STEP));
  }
  for (const table of [factSets, nodeClasses, nodeModules, nodeCharms, classifications, nodes]) {
    await transaction.delete(table, own);
  }
}

async function removeReports(transaction: Transaction, runs: readonly { id: string }[]): Promise<void> {
  const ids = runs.map(({ id }) => id);
  await transaction.delete(reportBodies, isIn(sql`reportId`, ids));
  await transaction.delete(reports, isIn(sql`id`, ids));
}

/** A report that has stopped being its node's latest never becomes so again, so no lock is needed. */
export async function expireReports({ database, settings }: Context): Promise<void> {
  const days = settings.of(nodeSettings).reportRetentionDays;
  if (days === 0) return;
  const cutoff = Date.now() - days * DAY_MS;
  for (let from = Number.MIN_SAFE_INTEGER; ; await yieldToRequests()) {
    const runs = await database.query<{ id: string; startedAt: number }>(
      sql`SELECT id, startedAt FROM ${reports}
          WHERE startedAt >= ${from} AND startedAt < ${cutoff} AND receivedAt < ${cutoff} AND NOT EXISTS (
            SELECT 1 FROM ${nodes} WHERE ${nodes}.certname = ${reports}.certname AND latestReportId = ${reports}.id)
          ORDER BY startedAt LIMIT ${ROWS_PER_STEP}`,
    );
    const last = runs.at(-1);
    if (!last) return;
    await database.transaction((transaction) => removeReports(transaction, runs));
    from = last.startedAt;
  }
}

export async function expireNodes(context: Context): Promise<void> {
  const { database, settings } = context;
  const days = settings.of(nodeSettings).nodeRetentionDays;
  if (days === 0) return;
  const cutoff = Date.now() - days * DAY_MS;
  const abandoned = sql`lastSeenAt < ${cutoff} AND createdAt < ${cutoff} AND preserve = 0 AND NOT EXISTS (
    SELECT 1 FROM ${classifications} WHERE ${classifications}.certname = ${nodes}.certname)`;
  for (;;) {
    const found = await database.find(nodes, sql`${abandoned} LIMIT ${ROWS_PER_STEP}`);
    if (found.length === 0) return;
    for (const { certname } of found) {
      await forgetCatalog(context, certname);
      await database.transaction(async (transaction) => {
        const own = sql`certname = ${certname}`;
        await transaction.lock(nodes, own);
        if ((await transaction.count(nodes, sql`${own} AND ${abandoned}`)) === 0) return;
        await removeNode(transaction, certname);
        await recordAudit(context, transaction, { action: 'node.expire', subject: certname });
      });
      await yieldToRequests();
    }
  }
}
