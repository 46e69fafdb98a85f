import { setImmediate } from 'node:timers/promises';
import { matching } from '../../../platform/database/conditions.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import type { Context } from '../context.js';
import { factValues } from '../entities.js';
import { LARGE_DOCUMENT } from '../formats/documents.js';
import { type IndexedFact, MAX_INDEXED_VALUES } from '../formats/fact-index.js';
import { type IndexChanges, indexChanges, readFacts } from '../formats/fact-intake.js';
import { type Facts, NO_FACTS } from '../formats/facts.js';

export interface PreparedFacts extends Facts {
  /** The changes from the facts that were stored a moment ago. */
  planned?: { earlierJson: string; changes: IndexChanges };
}

/** Checks a facts document. For a large one it also does the slow work, so that no transaction waits for that. */
export async function prepareFacts(context: Context, text: string, certname: string): Promise<PreparedFacts> {
  const facts = await readFacts(text, certname);
  if (facts.valuesJson.length < LARGE_DOCUMENT) return facts;
  const earlierJson = (await context.loaders.facts(certname))?.valuesJson ?? NO_FACTS;
  const changes = await indexChanges(earlierJson, facts.valuesJson);
  if (changes.capped) {
    const message = `all facts are stored, but searches see only ${MAX_INDEXED_VALUES} of their values`;
    context.logger.warn({ certname }, message);
  }
  return { ...facts, planned: { earlierJson, changes } };
}

/**
 * Moves a node's index rows from its earlier facts to these, touching only those that differ.
 * In SQL text, because the repository takes several times as long over thousands of rows.
 */
export async function reindexFacts(
  transaction: Transaction,
  certname: string,
  earlierJson: string,
  { valuesJson, planned }: Pick<PreparedFacts, 'valuesJson' | 'planned'>,
): Promise<void> {
  const { stale, fresh } =
    planned?.earlierJson === earlierJson ? planned.changes : await indexChanges(earlierJson, valuesJson);
  for await (const batch of paced(stale)) {
    const keys = batch.map(({ path, value }) => ({ path, value, certname }));
    await transaction.execute(sql`DELETE FROM ${factValues} WHERE ${matching(factValues, keys)}`);
  }
  for await (const batch of paced(fresh)) {
    const rows = batch.map((fact) => ({ ...fact, certname }));
    await insertRows(transaction, factValues, rows);
  }
}

/** SQLite's statements run in this thread, so reads get a turn between them. */
async function* paced(batches: readonly string[]): AsyncIterable<IndexedFact[]> {
  for (const [position, batch] of batches.entries()) {
    if (position > 0) await setImmediate();
    yield JSON.parse(batch) as IndexedFact[];
  }
}
