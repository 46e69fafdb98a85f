import type { DataSource } from 'typeorm';
import { MIB } from '../units.js';

type Variables = Record<string, string | undefined>;

/** Says what a value would do to us, or gives false. */
type Rule = (value: string, all: Variables, poolSize: number) => string | false;

const readOnly: Rule = (value) => !['OFF', '0'].includes(value) && 'writes will fail';

/** Those that a session cannot set for itself without special rights. */
const RULES: Record<string, Rule> = {
  read_only: readOnly,
  innodb_read_only: readOnly,
  tx_read_only: readOnly,
  transaction_read_only: readOnly,
  innodb_force_recovery: (value) => value !== '0' && 'writes may fail',
  binlog_format: (value, { log_bin }) =>
    log_bin === 'ON' && value === 'STATEMENT' && 'writes will fail; use ROW or MIXED',
  max_allowed_packet: (value) =>
    Number(value) < 16 * MIB && 'large facts, reports and catalogs will be refused; use 16M or more',
  max_prepared_stmt_count: (value, _all, poolSize) =>
    Number(value) < 4 * poolSize && 'uploads may fail; use 1000 or more',
  innodb_default_row_format: (value) =>
    value.toLowerCase() !== 'dynamic' && 'tables with long keys cannot be made; use dynamic',
  innodb_page_size: (value) => Number(value) < 16384 && 'tables with long keys cannot be made; use 16k',
  enforce_storage_engine: (value) => !['', 'InnoDB'].includes(value) && 'tables cannot be made with InnoDB',
  max_user_connections: (value, _all, poolSize) =>
    value !== '0' &&
    Number(value) < poolSize &&
    'requests will fail under load; lower --database-connections',
};

/** A sentence for each setting of the server under which our writes would fail. */
export async function findObstacles(source: DataSource, poolSize: number): Promise<string[]> {
  const rows = await source.query<{ Variable_name: string; Value: string | null }[]>(
    'SHOW SESSION VARIABLES WHERE Variable_name IN (?)',
    [[...Object.keys(RULES), 'log_bin']],
  );
  const all: Variables = Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value ?? '']));
  return Object.entries(RULES).flatMap(([name, rule]) => {
    const value = all[name];
    const effect = value !== undefined && rule(value, all, poolSize);
    return effect ? [`The database server has ${name}=${value}, so ${effect}.`] : [];
  });
}
