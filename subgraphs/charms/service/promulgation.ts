import { LessThan } from 'typeorm';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import type { Context } from '../context.js';
import { BundleCharmRow, EntryRow, NameRow } from '../entities.js';
import { parseId } from '../rules/ids.js';
import { newestOfEachBuild } from '../rules/resolution.js';
import { requirePromulgator } from './access.js';
import { giveAlias, lockRevision, revisionsIn, settle } from './ledger.js';
import { resolveTarget } from './lookup.js';

/** Makes the entry the holder of its locked name, in place of any other, or takes the name from it. */
export async function setHolder(
  context: Context,
  transaction: Transaction,
  { name, holderKey }: NameRow,
  entry: EntryRow,
  holds: boolean,
): Promise<void> {
  if (entry.promulgated === holds) return;
  const { entryKey } = entry;
  const entries = transaction.getRepository(EntryRow);
  if (holderKey !== null) await entries.update({ entryKey: holderKey }, { promulgated: false });
  await entries.update({ entryKey }, { promulgated: holds });
  await transaction.getRepository(NameRow).update({ name }, { holderKey: holds ? entryKey : null });
  if (holds && entry.kind === 'CHARM') {
    // Bundles that name it with neither owner nor revision deploy the new holder's charm from now on.
    await transaction
      .getRepository(BundleCharmRow)
      .update({ name, ownerKey: '', revision: LessThan(0) }, { charmKey: entryKey });
  }
  entry.promulgated = holds;
  const action = holds ? 'charm.promulgate' : 'charm.unpromulgate';
  await recordAudit(context, transaction, {
    action,
    subject: entryKey,
    details: { formerHolder: holderKey },
  });
}

export async function promulgate(context: Context, text: string, promulgated: boolean): Promise<boolean> {
  requirePromulgator(context);
  const view = await resolveTarget(context, parseId(text));
  await context.database.transaction(async (transaction) => {
    const { entry, name } = await lockRevision(transaction, view);
    await setHolder(context, transaction, name, entry, promulgated);
    if (!promulgated) return;
    const rows = await revisionsIn(transaction, entry);
    // The newest of both channels, or a newer development revision would leave the plain alias unresolved.
    const newest = new Set([
      ...newestOfEachBuild(rows.filter((row) => row.published)),
      ...newestOfEachBuild(rows),
    ]);
    for (const row of [...newest].sort((left, right) => left.revision - right.revision))
      await giveAlias(transaction, row);
    await settle(transaction, entry);
  });
  return true;
}
