import { In } from 'typeorm';
import type { Transaction } from '../../../platform/database/session.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { formatBytes, isLongerThan, isRecord } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { InfoRow } from '../entities.js';
import { checkStorable } from '../rules/free-json.js';
import { parseId } from '../rules/ids.js';
import { requireRevisionWrite, requireWrite } from './access.js';
import { joined, lockRevision } from './ledger.js';
import { resolveTarget } from './lookup.js';

const MAX_KEYS = 1000;
const MAX_BYTES = MIB;
const KEY = /^[^./$\p{Cc}\p{Cs}]+$/u;
const MAX_KEY_LENGTH = 200;

function tooManyKeys(): Error {
  return limitExceeded(`Extra-info and common-info may each have at most ${MAX_KEYS} keys.`);
}

/** `subject` is a revision's row id for extra-info, and an entry's key for common-info. */
export async function readInfo(
  { loaders }: Context,
  subject: string,
  keys?: readonly string[] | null,
): Promise<Record<string, unknown>> {
  if (keys && keys.length > MAX_KEYS) throw tooManyKeys();
  const groups = await Promise.all((keys?.map((key) => `${subject} ${key}`) ?? [subject]).map(loaders.info));
  return Object.fromEntries(groups.flat().map(({ infoKey, content }) => [infoKey, content]));
}

interface InfoUpdate {
  id: string;
  values: unknown;
  exactNumbers?: boolean | null;
}

function readChanges({ values, exactNumbers }: InfoUpdate): [string, unknown][] {
  if (!isRecord(values)) throw invalidField('values', 'The values must be a JSON object.');
  checkStorable('values', values, exactNumbers === true);
  const changes = Object.entries(values);
  if (changes.length > MAX_KEYS) throw tooManyKeys();
  for (const [key] of changes) {
    if (KEY.test(key) && !isLongerThan(key, MAX_KEY_LENGTH)) continue;
    throw invalidField(
      'values',
      `The key ${JSON.stringify(key.slice(0, MAX_KEY_LENGTH))} must have 1 to ${MAX_KEY_LENGTH} characters, and no ".", "/" or "$".`,
    );
  }
  return changes;
}

async function applyChanges(transaction: Transaction, subject: string, update: InfoUpdate): Promise<void> {
  const changes = readChanges(update);
  const infos = transaction.getRepository(InfoRow);
  await infos.delete({ subject, infoKey: In(changes.map(([key]) => key)) });
  const kept = await infos.findBy({ subject });
  const added = changes
    .filter(([, content]) => content !== null)
    .map(([infoKey, content]) => ({ subject, infoKey, content }));
  if (kept.length + added.length > MAX_KEYS) throw tooManyKeys();
  if (Buffer.byteLength(JSON.stringify([...kept, ...added].map(({ content }) => content))) > MAX_BYTES)
    throw limitExceeded(`Extra-info and common-info may each hold at most ${formatBytes(MAX_BYTES)}.`);
  await infos.insert(added);
}

export async function updateInfo(
  context: Context,
  which: 'extra' | 'common',
  update: InfoUpdate,
): Promise<boolean> {
  const view = await resolveTarget(context, parseId(update.id));
  await context.database.transaction(async (transaction) => {
    const { entry, row } = await lockRevision(transaction, view);
    if (which === 'extra') requireRevisionWrite(context, joined(entry, row, view.channel));
    else requireWrite(context, entry, [view.channel, 'PUBLISHED']);
    await applyChanges(transaction, which === 'extra' ? row.id : entry.entryKey, update);
  });
  return true;
}
