// Keeps the fact index in step with stored facts. Many changes to large facts are stored with them as a backlog,
// and made in short transactions. The backlog is done in order under the node's lock, by whoever comes to it.
import { setImmediate } from 'node:timers/promises';
import { deleteRows, insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { letOthersIn } from '../../../platform/thread.js';
import type { Context } from '../context.js';
import { NodeRow, factValues } from '../entities.js';
import { LARGE_DOCUMENT } from '../formats/documents.js';
import { MAX_INDEXED_VALUES } from '../formats/fact-index.js';
import {
  type FactChanges,
  type IndexSlice,
  factChanges,
  packSlice,
  readFacts,
  unpackSlice,
} from '../formats/fact-intake.js';
import { type Facts, NO_FACTS } from '../formats/facts.js';
import type { Differences } from '../history/differences.js';
import { BacklogRow, backlog } from '../history/entities.js';
import { nodeSettings } from '../settings.js';

/** Only a node whose stored facts are this long can have a backlog, which spares all others the look. */
const SLICED_FROM_LENGTH = 64 * 1024;

export interface PreparedFacts extends Facts {
  volatileFacts: readonly string[];
  /** The changes from the facts that were stored a moment ago. */
  planned?: { earlierJson: string; changes: FactChanges };
}

/** Checks a facts document. For a large one it also does the slow work, so that no transaction waits for that. */
export async function prepareFacts(context: Context, text: string, certname: string): Promise<PreparedFacts> {
  const { volatileFacts } = context.settings.of(nodeSettings);
  const facts = { ...(await readFacts(text, certname)), volatileFacts };
  if (facts.valuesJson.length < LARGE_DOCUMENT) return facts;
  const earlierJson = (await context.loaders.facts(certname))?.valuesJson ?? NO_FACTS;
  const changes = await factChanges(earlierJson, facts.valuesJson, volatileFacts);
  if (changes.capped) {
    const message = `all facts are stored, but searches see only ${MAX_INDEXED_VALUES} of their values`;
    context.logger.warn({ certname }, message);
  }
  return { ...facts, planned: { earlierJson, changes } };
}

/**
 * Moves a locked node's index rows from its earlier facts to these, touching only those that differ, and says what
 * its history should keep. `finishIndexing` must follow the commit.
 */
export async function reindexFacts(
  transaction: Transaction,
  certname: string,
  earlierJson: string,
  { valuesJson, volatileFacts, planned }: Pick<PreparedFacts, 'valuesJson' | 'volatileFacts' | 'planned'>,
): Promise<Differences> {
  const { index, history } =
    planned?.earlierJson === earlierJson
      ? planned.changes
      : await factChanges(earlierJson, valuesJson, volatileFacts);
  const waiting = transaction.getRepository(BacklogRow);
  const last =
    earlierJson.length < SLICED_FROM_LENGTH ? null : await waiting.maximum('position', { certname });
  if (valuesJson.length >= SLICED_FROM_LENGTH && (last !== null || Array.isArray(index))) {
    const parts = Array.isArray(index) ? index : [packSlice(index)];
    const rows = parts.map((part, place) => ({
      certname,
      position: (last ?? 0) + 1 + place,
      packed: Buffer.from(part),
    }));
    await insertRows(transaction, backlog, rows);
    return history;
  }
  // SQLite's statements run in this thread, so reads get a turn between slices.
  if (last !== null) while (await applyNext(transaction, certname)) await setImmediate();
  if (!Array.isArray(index)) await apply(transaction, certname, index);
  else {
    for (const part of index) {
      await apply(transaction, certname, unpackSlice(part));
      await setImmediate();
    }
  }
  return history;
}

async function apply(
  transaction: Transaction,
  certname: string,
  { stale, fresh }: IndexSlice,
): Promise<void> {
  await deleteRows(
    transaction,
    factValues,
    stale.map(({ path, value }) => ({ path, value, certname })),
  );
  await insertRows(
    transaction,
    factValues,
    fresh.map((fact) => ({ ...fact, certname })),
  );
}

/** False if the node has no backlog. */
async function applyNext(transaction: Transaction, certname: string): Promise<boolean> {
  const waiting = transaction.getRepository(BacklogRow);
  const next = await waiting.findOne({ where: { certname }, order: { position: 'ASC' } });
  if (!next) return false;
  await apply(transaction, certname, unpackSlice(next.packed));
  await waiting.delete({ certname, position: next.position });
  return true;
}

async function clearBacklog({ database }: Context, certname: string): Promise<void> {
  while (await database.getRepository(BacklogRow).existsBy({ certname })) {
    await letOthersIn();
    // A power failure that undoes a slice also brings back its row.
    await database.lightTransaction(async (transaction) => {
      await transaction.getRepository(NodeRow).lockOneBy({ certname });
      await applyNext(transaction, certname);
    });
  }
}

/** An upload is answered only after this, so that the next search finds all of it. */
export async function finishIndexing(
  context: Context,
  certname: string,
  { valuesJson }: Facts,
): Promise<void> {
  if (valuesJson.length >= SLICED_FROM_LENGTH) await clearBacklog(context, certname);
}

/** Takes up what a crash left. */
export async function clearBacklogs(context: Context): Promise<void> {
  const { certname } = backlog;
  for (const row of await context.database.select({ certname }, sql`FROM ${backlog} GROUP BY ${certname}`))
    await clearBacklog(context, row.certname);
}
