import { In } from 'typeorm';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { newId } from '../../../platform/ids.js';
import type { Context } from '../context.js';
import type { CertificateRow } from '../entities.js';
import { CertificateEventRow, certificateEvents } from './entities.js';

const EVENTS_PER_CALL = 500;

type Standing = Pick<CertificateRow, 'state' | 'serialNumber' | 'notAfter'>;

interface Happening extends Pick<CertificateEventRow, 'certname' | 'event'> {
  before: Standing | null;
  after: Standing | null;
}

export const WAITING: Standing = { state: 'REQUESTED', serialNumber: null, notAfter: null };

function describe({ state, serialNumber, notAfter }: Standing): object {
  return { state, serialNumber, notAfter: notAfter === null ? null : new Date(notAfter).toISOString() };
}

export function recordEvents(
  transaction: Transaction,
  actor: string,
  happenings: Happening | readonly Happening[],
): Promise<void> {
  const rows = [happenings].flat().map(({ certname, event, before, after }) => ({
    id: newId(),
    certname,
    event,
    before: before && describe(before),
    after: after && describe(after),
    actor,
    occurredAt: Date.now(),
  }));
  return insertRows(transaction, certificateEvents, rows);
}

export function pendingEvents({ database }: Context): Promise<CertificateEventRow[]> {
  return database.getRepository(CertificateEventRow).find({ order: { id: 'ASC' }, take: EVENTS_PER_CALL });
}

export async function acknowledgeEvents({ database }: Context, ids: readonly string[]): Promise<boolean> {
  await database.transaction((transaction) =>
    transaction.getRepository(CertificateEventRow).delete({ id: In(ids) }),
  );
  return true;
}
