import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { In, LessThan } from 'typeorm';
import { requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { asSystem } from '../../../platform/caller.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import type { Transaction } from '../../../platform/database/session.js';
import { allOf, limit, sql } from '../../../platform/database/sql.js';
import { notFound } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import {
  ClassesRow,
  ClassificationRow,
  FactsRow,
  NodeCharmRow,
  NodeModuleRow,
  NodeRow,
  ReportBodyRow,
  ReportRow,
  classifications,
  nodes,
  reports,
} from '../entities.js';
import { ClassNameRow } from '../filter/entities.js';
import { NO_FACTS } from '../formats/facts.js';
import { collectCertificateEvents } from '../history/certificate-events.js';
import { ChangeRow } from '../history/entities.js';
import { quoted } from '../rules/names.js';
import { EventRow } from '../runs/entities.js';
import { removalGroups } from '../runs/event-store.js';
import { nodeSettings } from '../settings.js';
import { leaveConnections } from './connections.js';
import { reindexFacts } from './fact-indexing.js';
import { updateNode } from './nodes.js';
import { ForgetCatalog } from './removal.generated.js';
import { removeResources } from './resource-store.js';

/** Small enough that agents' writes never wait long behind a sweep. */
const ROWS_PER_STEP = 200;

export async function deleteNode(context: Context, certname: string): Promise<boolean> {
  requireFleetOperator(context.caller, 'remove nodes');
  await forgetCatalog(context, certname);
  // Or they would arrive afterwards, as a history of the node that is gone.
  await collectCertificateEvents(context);
  return context.database.transaction(async (transaction) => {
    await lockKnownNode(transaction, certname);
    await removeNode(transaction, certname);
    await recordAudit(context, transaction, { action: 'node.delete', subject: certname });
    return true;
  });
}

export function deactivateNode(context: Context, certname: string): Promise<NodeRow> {
  requireFleetOperator(context.caller, 'deactivate nodes');
  return context.database.transaction(async (transaction) => {
    const node = await lockKnownNode(transaction, certname);
    await recordAudit(context, transaction, { action: 'node.deactivate', subject: certname });
    return updateNode(transaction, node, { deactivatedAt: node.deactivatedAt ?? Date.now() });
  });
}

async function lockKnownNode(transaction: Transaction, certname: string): Promise<NodeRow> {
  const node = await transaction.getRepository(NodeRow).lockOneBy({ certname });
  if (!node) throw notFound(`There is no node named ${quoted(certname)}.`);
  return node;
}

/** Comes first, so that if it fails the node is still there, and a retry finishes the work. */
async function forgetCatalog(context: Context, certname: string): Promise<void> {
  await context.graph.run(ForgetCatalog, { certname }, asSystem(context));
}

async function removeNode(transaction: Transaction, certname: string): Promise<void> {
  const facts = await transaction.getRepository(FactsRow).findOneBy({ certname });
  if (facts)
    await reindexFacts(transaction, certname, facts.valuesJson, { valuesJson: NO_FACTS, volatileFacts: [] });
  await leaveConnections(transaction, [certname]);
  await removeResources(transaction, certname);
  const runs = await transaction.getRepository(ReportRow).find({ select: { id: true }, where: { certname } });
  for (let start = 0; start < runs.length; start += ROWS_PER_STEP) {
    for await (const ids of removalGroups(transaction, runs.slice(start, start + ROWS_PER_STEP)))
      await removeReports(transaction, ids);
  }
  for (const entity of [
    FactsRow,
    ClassesRow,
    ClassNameRow,
    NodeModuleRow,
    NodeCharmRow,
    ClassificationRow,
    ChangeRow,
    NodeRow,
  ]) {
    await transaction.getRepository<{ certname: string }>(entity).delete({ certname });
  }
}

async function removeReports(transaction: Transaction, ids: readonly string[]): Promise<void> {
  await transaction.getRepository(EventRow).delete({ reportId: In(ids) });
  await transaction.getRepository(ReportBodyRow).delete({ reportId: In(ids) });
  await transaction.getRepository(ReportRow).delete({ id: In(ids) });
}

/** A report that has stopped being its node's latest never becomes so again, so no lock is needed. */
export async function expireReports({ database, settings }: Context): Promise<void> {
  const days = settings.of(nodeSettings).reportRetentionDays;
  if (days === 0) return;
  const cutoff = Date.now() - days * DAY_MS;
  const { id, certname, startedAt } = reports;
  const expired = allOf([
    matching(reports, { startedAt: LessThan(cutoff), receivedAt: LessThan(cutoff) }),
    not(exists(nodes, [matching(nodes, { certname, latestReportId: id })])),
  ]);
  for (let from = Number.MIN_SAFE_INTEGER; ; await yieldToRequests()) {
    const runs = await database.select(
      { id, startedAt },
      sql`FROM ${reports} WHERE ${startedAt} >= ${from} AND ${expired} ORDER BY ${startedAt} ${limit(ROWS_PER_STEP, 0)}`,
    );
    const last = runs.at(-1);
    if (!last) return;
    for await (const ids of removalGroups(database, runs))
      await database.transaction((transaction) => removeReports(transaction, ids));
    from = last.startedAt;
  }
}

export async function expireNodes(context: Context): Promise<void> {
  const { database, settings } = context;
  const days = settings.of(nodeSettings).nodeRetentionDays;
  if (days === 0) return;
  const cutoff = Date.now() - days * DAY_MS;
  const abandoned = allOf([
    matching(nodes, { lastSeenAt: LessThan(cutoff), createdAt: LessThan(cutoff), preserve: false }),
    not(exists(classifications, [matching(classifications, { certname: nodes.certname })])),
  ]);
  const someAbandoned = sql`FROM ${nodes} WHERE ${abandoned} ${limit(ROWS_PER_STEP, 0)}`;
  for (;;) {
    const found = await database.select({ certname: nodes.certname }, someAbandoned);
    if (found.length === 0) return;
    for (const { certname } of found) {
      await forgetCatalog(context, certname);
      await database.transaction(async (transaction) => {
        await transaction.getRepository(NodeRow).lockOneBy({ certname });
        if (!(await transaction.countRows(nodes, allOf([matching(nodes, { certname }), abandoned])))) return;
        await removeNode(transaction, certname);
        await recordAudit(context, transaction, { action: 'node.expire', subject: certname });
      });
      await yieldToRequests();
    }
  }
}
