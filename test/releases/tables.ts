import Sqlite from 'better-sqlite3';

/** The columns and indexes of every table in a SQLite file. */
export function describeTables(file: string) {
  const database = new Sqlite(file);
  const columns = `SELECT t.name AS owner, c.name, c.type, c."notnull", c.pk
    FROM sqlite_master AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table' ORDER BY 1, 2`;
  const indexes = `SELECT i.name, i."unique", c.seqno, c.name AS part
    FROM sqlite_master AS t, pragma_index_list(t.name) AS i, pragma_index_info(i.name) AS c
    WHERE t.type = 'table' ORDER BY 1, 3`;
  const rows = [columns, indexes].flatMap((text) => database.prepare(text).raw().all() as unknown[][]);
  database.close();
  return rows.map((row) => row.join(' '));
}
