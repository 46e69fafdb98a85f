import { among, readKeys } from '../../../platform/database/key-sets.js';
import { type Condition, type Sql, allOf, sql } from '../../../platform/database/sql.js';
import type { Table } from '../../../platform/database/table.js';
import { limitExceeded } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { nodes } from '../entities.js';
import { Pace } from '../puppetdb/limits.js';
import { Patterns } from '../puppetdb/patterns.js';

/** Keeps a statement within MySQL's smallest usual packet. */
const MAX_LISTED_BYTES = 12 * MIB;
/** A longer list is worth reading every certname for, in case those that it leaves out are fewer. */
const SHORT_LIST = 5000;

/** True negation: SQL's NOT would also drop the rows for which a condition is NULL. */
export function unless(condition: Sql): Sql {
  return sql`(${condition}) IS NOT TRUE`;
}

export function whether(wanted: boolean, condition: Sql): Sql {
  return wanted ? condition : unless(condition);
}

/** The node has such a row. */
export function hasRow(table: Table<{ certname: string }>, where: readonly Condition[]): Sql {
  return sql`${nodes.certname} IN (SELECT ${table.certname} FROM ${table} WHERE ${allOf(where)})`;
}

/** What the conditions of one filter share. */
export class Scope {
  readonly patterns = new Patterns();
  private readonly pace = new Pace();
  private listedBytes = 0;
  private certnames: Promise<string[]> | undefined;

  constructor(readonly context: Context) {}

  allCertnames(): Promise<string[]> {
    return (this.certnames ??= readKeys(this.context.database, nodes.certname, nodes));
  }

  among(column: Sql, keys: readonly string[]): Sql {
    for (const key of keys) this.listedBytes += key.length + 4;
    if (this.listedBytes <= MAX_LISTED_BYTES) return among(this.context.database, column, keys);
    throw limitExceeded(
      `The names and values that a filter's patterns and certificates match may total ${MAX_LISTED_BYTES / MIB} MiB. Use fewer such conditions.`,
    );
  }

  /** Tests in memory all the values that a column can have, and lists the smaller side. */
  async passing(column: Sql, all: readonly string[], passes: (value: string) => boolean): Promise<Sql> {
    const [kept, dropped]: [string[], string[]] = [[], []];
    for (const [position, value] of all.entries()) {
      (passes(value) ? kept : dropped).push(value);
      if (position % 64 === 0 && this.pace.isDue) await this.pace.pause();
    }
    const isShort = kept.length <= Math.max(dropped.length, SHORT_LIST);
    return isShort ? this.among(column, kept) : unless(this.among(column, dropped));
  }

  async nodesNamed(certnames: readonly string[]): Promise<Sql> {
    if (certnames.length <= SHORT_LIST) return this.among(nodes.certname, certnames);
    const named = new Set(certnames);
    return this.passing(nodes.certname, await this.allCertnames(), (certname) => named.has(certname));
  }
}
