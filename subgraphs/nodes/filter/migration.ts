import { column, nullable } from '../../../platform/database/columns.js';
import type { Migration, SchemaEditor } from '../../../platform/database/migration.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { limit, sql } from '../../../platform/database/sql.js';
import { type Table, tableOf } from '../../../platform/database/table.js';
import { ClassesRow, nodeCharms, nodes } from '../entities.js';
import { charmsIn } from '../rules/charm-ids.js';
import { classNames } from './entities.js';

const NODES_PER_BATCH = 200;

export const indexClassesAndCharms: Migration = {
  timestamp: 1797834402000,
  async up(schema) {
    const [certname, charmKey] = [column.string(255), column.string(200)];
    await schema.createTable('node_class_names', {
      columns: { name: column.string(255), certname },
      primaryKey: ['name', 'certname'],
      indexes: { node: ['certname'] },
    });
    // Its key changes, since a node can run two revisions of a charm. All of it follows from the nodes' own rows.
    if (!(await schema.runner.hasColumn('node_charms', 'charmKey')))
      await schema.runner.dropTable('node_charms', true);
    await schema.createTable('node_charms', {
      columns: {
        certname,
        charmKey,
        ownerKey: column.string(255),
        name: column.string(200),
        series: nullable(column.string(200)),
        revision: nullable(column.integer),
      },
      primaryKey: ['certname', 'charmKey'],
      indexes: {
        name: ['name', 'certname', 'ownerKey'],
        owner: ['ownerKey', 'name', 'certname'],
        id: ['charmKey', 'certname'],
      },
    });
    await fill(schema, "indexing nodes' classes", tableOf(ClassesRow), classNames, indexClasses);
    await fill(schema, "indexing nodes' charms", nodes, nodeCharms, indexCharms);
  },
};

type ByNode = Table<{ certname: string }>;

/** Nodes are done in order, so a start after a kill goes on from the last one that `target` has. */
async function fill(
  schema: SchemaEditor,
  what: string,
  source: ByNode,
  target: ByNode,
  batch: (transaction: Transaction, after: string) => Promise<string[]>,
): Promise<void> {
  const [last] = await schema.transaction.select(
    { certname: target.certname },
    sql`FROM ${target} ORDER BY ${target.certname} DESC ${limit(1, 0)}`,
  );
  const start = last?.certname ?? '';
  const total = await schema.transaction.countRows(source, sql`${source.certname} > ${start}`);
  await schema.inBatches(what, total, (transaction, after) => batch(transaction, after || start));
}

async function indexClasses(transaction: Transaction, after: string): Promise<string[]> {
  const classes = tableOf(ClassesRow);
  const { certname, catalogClasses, reportClasses } = classes;
  const batch = await transaction.select(
    { certname, catalogClasses, reportClasses },
    sql`FROM ${classes} WHERE ${certname} > ${after} ORDER BY ${certname} ${limit(NODES_PER_BATCH, 0)}`,
  );
  const rows = batch.flatMap((row) =>
    [...new Set([...row.catalogClasses, ...row.reportClasses])].map((name) => ({
      name,
      certname: row.certname,
    })),
  );
  await insertRows(transaction, classNames, rows);
  return batch.map((row) => row.certname);
}

async function indexCharms(transaction: Transaction, after: string): Promise<string[]> {
  const { certname, factCharmIds, recordedCharmIds } = nodes;
  const batch = await transaction.select(
    { certname, factCharmIds, recordedCharmIds },
    sql`FROM ${nodes} WHERE ${certname} > ${after} ORDER BY ${certname} ${limit(NODES_PER_BATCH, 0)}`,
  );
  const rows = batch.flatMap((row) =>
    charmsIn([...row.factCharmIds, ...row.recordedCharmIds]).map((charm) => ({
      ...charm,
      certname: row.certname,
    })),
  );
  await insertRows(transaction, nodeCharms, rows);
  return batch.map((row) => row.certname);
}
