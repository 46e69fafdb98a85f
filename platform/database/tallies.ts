import { Mutex } from 'async-mutex';
import type { Database } from './database.js';
import { groupBy } from './loaders.js';
import type { Transaction } from './session.js';

/** How one kind of count is stored. */
export interface TallyRules<Subject> {
  keyOf(subject: Subject): string;
  /** Subjects of one group share a transaction, and so may share a lock. */
  groupOf(subject: Subject): string;
  add(transaction: Transaction, subject: Subject, count: number): Promise<void>;
}

/** Counts in memory and adds to the stored totals in batches, so that many events share one commit. */
export class Tallies<Subject> {
  private readonly pending = new Map<string, { subject: Subject; count: number }>();
  private readonly storing = new Mutex();

  constructor(
    private readonly database: Database,
    private readonly rules: TallyRules<Subject>,
  ) {}

  count(subject: Subject): void {
    const key = this.rules.keyOf(subject);
    const tally = this.pending.get(key) ?? { subject, count: 0 };
    tally.count++;
    this.pending.set(key, tally);
  }

  /** Counts stay pending until their transaction commits, so a failed write is made up for by the next. */
  store(): Promise<void> {
    return this.storing.runExclusive(async () => {
      const snapshot = Array.from(this.pending, ([key, live]) => ({ ...live, key, live }));
      for (const group of groupBy(snapshot, ({ subject }) => this.rules.groupOf(subject)).values()) {
        await this.database.lightTransaction(async (transaction) => {
          for (const { subject, count } of group) await this.rules.add(transaction, subject, count);
        });
        for (const { key, live, count } of group) {
          live.count -= count;
          if (live.count === 0) this.pending.delete(key);
        }
      }
    });
  }
}
