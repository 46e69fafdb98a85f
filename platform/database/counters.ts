import { Column, PrimaryColumn } from 'typeorm';
import type { Entity } from './entity.js';
import type { Transaction } from './session.js';

/** Each subgraph that numbers its rows extends this, for a table of its own. */
export abstract class CounterRow {
  @PrimaryColumn('varchar', { length: 40 }) name!: string;
  @Column('bigint') latest!: number;
}

/** 1, 2, 3 and so on, never reused, whichever replica asks. */
export async function nextNumber(
  transaction: Transaction,
  entity: Entity<CounterRow>,
  name: string,
): Promise<number> {
  const counters = transaction.getRepository(entity);
  const counter = await counters.lockOneBy({ name });
  const latest = (counter?.latest ?? 0) + 1;
  await (counter ? counters.update({ name }, { latest }) : counters.insert({ name, latest }));
  return latest;
}
