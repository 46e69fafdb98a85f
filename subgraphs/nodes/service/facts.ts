import { isDeepStrictEqual } from 'node:util';
import { ownExtensions } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import { findRow, insertRow, updateRow } from '../../../platform/database/plain-rows.js';
import type { Transaction } from '../../../platform/database/session.js';
import { limitExceeded } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { FactsRow, type NodeRow } from '../entities.js';
import { recordChanges, recordMove } from '../history/recording.js';
import { dig, parseFactPath } from '../rules/fact-paths.js';
import { NO_FACTS, parseFactValues } from '../formats/facts.js';
import { sameList } from '../rules/names.js';
import { type Subject, ifReadable, requireEndpoint } from './access.js';
import { linkCharms } from './charms.js';
import { type PreparedFacts, finishIndexing, prepareFacts, reindexFacts } from './fact-indexing.js';
import { requireDeployed } from './environments.js';
import { lockNode, sightingTime, updateNode } from './nodes.js';

const MAX_PATHS = 100;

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

export async function factsAt(
  context: Context,
  certname: string,
  paths: readonly string[],
): Promise<unknown[]> {
  if (paths.length > MAX_PATHS) throw limitExceeded(`At most ${MAX_PATHS} facts can be chosen.`);
  const wanted = paths.map(parseFactPath);
  const facts = await factsOf(context, certname);
  return wanted.map((keys) => dig(facts, keys));
}

export async function submitFacts(
  context: Context,
  { certname, environment, factsJson }: Subject & { factsJson: string },
): Promise<NodeRow | null> {
  requireEndpoint(context, 'facts', { certname, environment });
  await requireDeployed(context, environment);
  const facts = await prepareFacts(context, factsJson, certname);
  const extensions = ownExtensions(context.caller, certname);
  return ifReadable(context, await storeFacts(context, certname, environment ?? null, facts, extensions));
}

export async function storeFacts(
  context: Context,
  certname: string,
  environment: string | null,
  facts: PreparedFacts,
  extensions: FactsRow['certificateExtensions'],
  actor = describeCaller(context.caller),
): Promise<NodeRow> {
  const stored = await context.database.transaction(async (transaction) => {
    const node = await lockNode(transaction, certname);
    const updated = await replaceFacts(transaction, node, facts, extensions, actor, {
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
  await finishIndexing(context, certname, facts);
  return stored;
}

/** The caller holds the node's lock, and calls `finishIndexing` after the commit. With no `extensions`, the stored ones stay. */
export async function replaceFacts(
  transaction: Transaction,
  node: NodeRow,
  facts: PreparedFacts,
  extensions: FactsRow['certificateExtensions'],
  actor: string,
  changes: Partial<NodeRow>,
): Promise<NodeRow> {
  const { certname } = node;
  const { valuesJson, charmIds } = facts;
  const stored = await findRow(transaction, FactsRow, { certname });
  const row = {
    valuesJson,
    certificateExtensions: extensions ? { ...extensions } : (stored?.certificateExtensions ?? null),
  };
  if (!stored) await insertRow(transaction, FactsRow, { certname, ...row });
  else if (!isDeepStrictEqual({ ...stored }, { certname, ...row }))
    await updateRow(transaction, FactsRow, { certname }, row);
  if (stored?.valuesJson !== valuesJson) {
    const differences = await reindexFacts(transaction, certname, stored?.valuesJson ?? NO_FACTS, facts);
    await recordChanges(transaction, { certname, kind: 'FACT', actor }, differences);
  }
  await recordMove(transaction, node, changes.environmentName, actor);
  const charmsChanged = !sameList(node.factCharmIds, charmIds);
  const factCharmIds = charmsChanged ? charmIds : node.factCharmIds;
  const updated = await updateNode(transaction, node, { ...changes, factCharmIds });
  if (charmsChanged) await linkCharms(transaction, updated);
  return updated;
}
