import { isFromFastClock } from '../../../platform/clock.js';
import { findRow, updateRow } from '../../../platform/database/plain-rows.js';
import type { Transaction } from '../../../platform/database/session.js';
import type { Context } from '../context.js';
import { NEVER, NodeRow } from '../entities.js';
import { NO_RUNS } from '../runs/standing.js';
import { requireNodeReader } from './access.js';

export function findNode(context: Context, certname: string): Promise<NodeRow | null> {
  requireNodeReader(context, certname);
  return context.loaders.node(certname);
}

export function newNode(certname: string): NodeRow {
  return {
    certname,
    environmentName: null,
    hasRun: false,
    status: 'UNREPORTED',
    createdAt: Date.now(),
    lastSeenAt: NEVER,
    factsUpdatedAt: null,
    latestReportId: null,
    latestRunAt: null,
    preserve: false,
    factCharmIds: [],
    recordedCharmIds: [],
    deactivatedAt: null,
    reportedAt: null,
    ...NO_RUNS,
  };
}

/** The node, made if it is new. Every write to a node's rows starts here, so that they take turns. */
export async function lockNode(transaction: Transaction, certname: string): Promise<NodeRow> {
  const existing = await findRow(transaction, NodeRow, { certname }, { lock: true });
  if (existing) return withoutFutureTimes(transaction, existing);
  const node = newNode(certname);
  await transaction.getRepository(NodeRow).insert(node);
  return node;
}

/** Times that our own clock wrote while it was fast would outrank every sighting and run until that day. */
function withoutFutureTimes(transaction: Transaction, node: NodeRow): Promise<NodeRow> {
  const changes: Partial<NodeRow> = {};
  if (isFromFastClock(node.lastSeenAt)) changes.lastSeenAt = Date.now();
  // No run can be placed against it, so the next one to arrive is the latest.
  if (isFromFastClock(node.latestRunAt ?? 0)) changes.latestRunAt = null;
  return updateNode(transaction, node, changes);
}

/** Writes only the columns that differ, which spares the indexes on the others. */
export async function updateNode(
  transaction: Transaction,
  node: NodeRow,
  changes: Partial<NodeRow>,
): Promise<NodeRow> {
  const differing = Object.entries(changes).filter(([name, value]) => node[name as keyof NodeRow] !== value);
  await updateRow(transaction, NodeRow, { certname: node.certname }, Object.fromEntries(differing));
  return { ...node, ...changes };
}

/** When a document shows the node to have been alive. One that a person hands in may be old. */
export function sightingTime({ caller }: Context, writtenAt: number | null): number {
  const now = Date.now();
  return caller.kind === 'user' ? Math.min(writtenAt ?? now, now) : now;
}
