import { isDeepStrictEqual } from 'node:util';
import { ownExtensions } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { insertBatches } from '../../../platform/database/batches.js';
import { matching } from '../../../platform/database/conditions.js';
import type { Transaction } from '../../../platform/database/session.js';
import { joinSql, sql } from '../../../platform/database/sql.js';
import type { Context } from '../context.js';
import { FactsRow, type NodeRow, factValues } from '../entities.js';
import { type FactIndex, difference, indexFacts } from '../formats/fact-index.js';
import { dig, parseFactPath } from '../rules/fact-paths.js';
import { type Facts, NO_FACTS, parseFactValues, parseFacts } from '../formats/facts.js';
import { sameList } from '../rules/names.js';
import { type Subject, ifReadable, requireEndpoint } from './access.js';
import { linkCharms } from './charms.js';
import { lockNode, sightingTime, updateNode } from './nodes.js';

// Both engines seek each alternative in the primary key, as long as there are not too many.
const ROWS_PER_DELETE = 100;

/** Each of a node's `fact` fields is handed the same row, which is parsed once. */
const parsedRows = new WeakMap<object, Record<string, unknown>>();

export async function factsJsonOf(context: Context, certname: string): Promise<string> {
  return (await context.loaders.facts(certname))?.valuesJson ?? NO_FACTS;
}

export async function factsOf(context: Context, certname: string): Promise<Record<string, unknown>> {
  const row = await context.loaders.facts(certname);
  if (!row) return {};
  const values = parsedRows.get(row) ?? parseFactValues(row.valuesJson);
  parsedRows.set(row, values);
  return values;
}

export async function factOf(context: Context, certname: string, path: string): Promise<unknown> {
  const keys = parseFactPath(path);
  return dig(await factsOf(context, certname), keys);
}

export async function submitFacts(
  context: Context,
  { certname, environment, factsJson }: Subject & { factsJson: string },
): Promise<NodeRow | null> {
  requireEndpoint(context, 'facts', { certname, environment });
  const facts = parseFacts(factsJson, certname);
  const extensions = ownExtensions(context.caller, certname);
  return ifReadable(context, await storeFacts(context, certname, environment ?? null, facts, extensions));
}

export function storeFacts(
  context: Context,
  certname: string,
  environment: string | null,
  facts: Facts,
  extensions: FactsRow['certificateExtensions'],
): Promise<NodeRow> {
  return context.database.transaction(async (transaction) => {
    const node = await lockNode(transaction, certname);
    const updated = await replaceFacts(transaction, node, facts, extensions, {
      environmentName: (node.hasRun ? null : environment) ?? node.environmentName,
      factsUpdatedAt: Date.now(),
      deactivatedAt: null,
      lastSeenAt: Math.max(node.lastSeenAt, sightingTime(context, facts.gatheredAt)),
    });
    // Facts steer the node's next catalog.
    if (context.caller.kind === 'user')
      await recordAudit(context, transaction, { action: 'node.set-facts', subject: certname });
    return updated;
  });
}

/** The caller holds the node's lock. With no `extensions`, the stored ones stay. */
export async function replaceFacts(
  transaction: Transaction,
  node: NodeRow,
  { valuesJson, index, charmIds }: Facts,
  extensions: FactsRow['certificateExtensions'],
  changes: Partial<NodeRow>,
): Promise<NodeRow> {
  const { certname } = node;
  const factSets = transaction.getRepository(FactsRow);
  const stored = await factSets.findOneBy({ certname });
  const row = {
    valuesJson,
    certificateExtensions: extensions ? { ...extensions } : (stored?.certificateExtensions ?? null),
  };
  if (!stored) await factSets.insert({ certname, ...row });
  else if (!isDeepStrictEqual({ ...stored }, { certname, ...row })) await factSets.update({ certname }, row);
  if (stored?.valuesJson !== valuesJson)
    await reindexFacts(transaction, certname, stored?.valuesJson ?? NO_FACTS, index);
  const charmsChanged = !sameList(node.factCharmIds, charmIds);
  const factCharmIds = charmsChanged ? charmIds : node.factCharmIds;
  const updated = await updateNode(transaction, node, { ...changes, factCharmIds });
  if (charmsChanged) await linkCharms(transaction, updated);
  return updated;
}

/**
 * Moves a node's index rows from its earlier facts to `wanted`, touching only those that differ.
 * In SQL text, because the repository takes several times as long over thousands of rows.
 */
export async function reindexFacts(
  transaction: Transaction,
  certname: string,
  earlierJson: string,
  wanted: FactIndex,
): Promise<void> {
  const earlier = indexFacts(parseFactValues(earlierJson));
  const stale = difference(earlier, wanted).map(({ path, value }) => ({ path, value, certname }));
  for (let start = 0; start < stale.length; start += ROWS_PER_DELETE) {
    const keys = matching(factValues, stale.slice(start, start + ROWS_PER_DELETE));
    await transaction.execute(sql`DELETE FROM ${factValues} WHERE ${keys}`);
  }
  const { path, value, amount, certname: node } = factValues;
  const columns = joinSql([path.unqualified, value.unqualified, amount.unqualified, node.unqualified], ', ');
  for (const batch of insertBatches(difference(wanted, earlier), Object.values)) {
    const rows = batch.map((fact) => sql`(${fact.path}, ${fact.value}, ${fact.amount}, ${certname})`);
    await transaction.execute(sql`INSERT INTO ${factValues} (${columns}) VALUES ${joinSql(rows, ', ')}`);
  }
}
