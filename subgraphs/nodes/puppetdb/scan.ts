// What the readers of all entities share. Each gives its rows in batches, by certname.
import { In, MoreThan } from 'typeorm';
import { matching } from '../../../platform/database/conditions.js';
import { slices } from '../../../platform/database/plain-writes.js';
import { type Sql, limit, sql } from '../../../platform/database/sql.js';
import type { Selected } from '../../../platform/database/table.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { NEVER, type NodeRow, nodes } from '../entities.js';
import { nodeSettings } from '../settings.js';
import type { Row } from './fields.js';
import type { Pace } from './limits.js';
import { MAX_LISTED, candidateNodes, decidableFrom } from './narrowing.js';
import { type Query, decide } from './query.js';

export interface Scan {
  context: Context;
  query: Query;
  pace: Pace;
}

export const STANDING = { lastSeenAt: nodes.lastSeenAt, deactivatedAt: nodes.deactivatedAt };
type Standing = Pick<NodeRow, keyof typeof STANDING>;

const NODE = {
  ...STANDING,
  certname: nodes.certname,
  environmentName: nodes.environmentName,
  factsUpdatedAt: nodes.factsUpdatedAt,
  latestReportId: nodes.latestReportId,
};
export type ScannedNode = Selected<typeof NODE>;

/** When silence ended a node's exports, if it has. */
export function expiryOf({ settings }: Context, { lastSeenAt, deactivatedAt }: Standing): number | null {
  const days = settings.of(nodeSettings).exportExpiryDays;
  const expiry = lastSeenAt + days * DAY_MS;
  return days > 0 && deactivatedAt === null && expiry < Date.now() ? expiry : null;
}

export function isActive(context: Context, node: Standing): boolean {
  return node.deactivatedAt === null && expiryOf(context, node) === null;
}

export function timeText(time: number | null | undefined): string | null {
  return time == null ? null : new Date(time).toISOString();
}

/** The nodes that may match. One that is only classified or connected is unknown to PuppetDB. */
export async function* scanNodes(scan: Scan): AsyncIterable<ScannedNode[]> {
  const read = (where: Sql): Promise<ScannedNode[]> =>
    scan.context.database.select(
      NODE,
      sql`FROM ${nodes} WHERE ${where} ORDER BY ${nodes.certname} ${limit(MAX_LISTED, 0)}`,
    );
  const seen = (batch: ScannedNode[]): ScannedNode[] =>
    batch.filter(({ lastSeenAt }) => lastSeenAt !== NEVER);
  const certnames = await candidateNodes(scan);
  for (const some of slices(certnames ?? [], MAX_LISTED))
    yield seen(await read(matching(nodes, { certname: In(some) })));
  for (let after = certnames ? undefined : ''; after !== undefined;) {
    const batch = await read(matching(nodes, { certname: MoreThan(after) }));
    yield seen(batch);
    after = batch[MAX_LISTED - 1]?.certname;
  }
}

/** The rows that can still match, whatever their other columns turn out to hold. */
export async function sift<Part extends Row>(
  { query, pace }: Scan,
  rows: readonly Part[],
  isKnown: (column: string) => boolean,
): Promise<Part[]> {
  const condition = decidableFrom(query.where, isKnown);
  const kept: Part[] = [];
  for (const row of rows) {
    if (pace.isDue) await pace.pause();
    if (decide(condition, row)) kept.push(row);
  }
  return kept;
}
