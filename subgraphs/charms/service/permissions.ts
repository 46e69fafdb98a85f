import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { invalidField } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { type Acls, EntryRow, ReaderRow } from '../entities.js';
import { parseId } from '../rules/ids.js';
import { aclsOf, requireWrite } from './access.js';
import { lockRevision } from './ledger.js';
import { resolveTarget } from './lookup.js';

const MAX_NAMES = 500;
const ACL_NAME = /^[!-~]{1,64}$/;

type Names = readonly string[] | null | undefined;

function readAcl(field: string, names: Names): string[] | undefined {
  if (names == null) return undefined;
  if (names.length > MAX_NAMES) throw invalidField(field, `An ACL may have at most ${MAX_NAMES} names.`);
  const bad = names.find((name) => !ACL_NAME.test(name));
  if (bad !== undefined)
    throw invalidField(field, `${JSON.stringify(bad.slice(0, 80))} cannot be a user or group.`);
  return [...new Map(names.map((name) => [loginKey(name), name])).values()];
}

export async function indexReaders(transaction: Transaction, entryKey: string, acls: Acls): Promise<void> {
  const readers = transaction.getRepository(ReaderRow);
  await readers.delete({ entryKey });
  await readers.insert(
    (['PUBLISHED', 'DEVELOPMENT'] as const).flatMap((channel) =>
      aclsOf(acls, channel).read.map((name) => ({ entryKey, channel, reader: loginKey(name) })),
    ),
  );
}

export async function setPermissions(
  context: Context,
  change: { id: string; read?: Names; write?: Names },
): Promise<boolean> {
  const view = await resolveTarget(context, parseId(change.id));
  const { channel, entryKey } = view;
  await context.database.transaction(async (transaction) => {
    const { entry } = await lockRevision(transaction, view);
    requireWrite(context, entry, [channel]);
    const [read, write] = [readAcl('read', change.read), readAcl('write', change.write)];
    const acls = { ...entry.acls };
    if (read) acls[channel === 'PUBLISHED' ? 'read' : 'developmentRead'] = read;
    if (write) acls[channel === 'PUBLISHED' ? 'write' : 'developmentWrite'] = write;
    await transaction.getRepository(EntryRow).update({ entryKey }, { acls });
    await indexReaders(transaction, entryKey, acls);
    const details = { channel, ...aclsOf(acls, channel) };
    await recordAudit(context, transaction, { action: 'charm.set-permissions', subject: entryKey, details });
  });
  return true;
}
