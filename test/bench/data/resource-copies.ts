import assert from 'node:assert/strict';
import type { Database } from '../../../platform/database/database.js';
import { resources } from '../../../subgraphs/nodes/entities.js';
import { RESOURCES_PER_NODE, certnameOf, groupClass, resourcesOf } from './resources.js';

/**
 * Exports are sealed and indexed under the server's keys, so the server stores those, and each node's role.
 * The rest are copied from the first node inside SQLite, and share its parameters.
 */
export async function seedResources(
  database: Database,
  nodes: number,
  store: (certname: string, resources: object[]) => Promise<unknown>,
) {
  await store(certnameOf(0), resourcesOf(0));
  for (let index = 1; index < nodes; index++) {
    const [role, ...others] = resourcesOf(index);
    await store(certnameOf(index), [role, ...others.filter(({ exported }) => exported)]);
  }
  const columns = Object.keys(resources).filter((name) => name !== 'certname');
  await database.withWriter(async (runner) => {
    await runner.query('PRAGMA cache_size = -1000000');
    await runner.query(
      `INSERT INTO node_resources (certname, ${columns.join(', ')})
       SELECT nodes.certname, ${columns.map((name) => `model.${name}`).join(', ')}
       FROM nodes CROSS JOIN node_resources AS model
       WHERE model.certname = ? AND nodes.certname <> model.certname AND NOT model.exported AND model.title <> ?`,
      [certnameOf(0), groupClass(0)],
    );
    await runner.query('PRAGMA wal_checkpoint(TRUNCATE)');
    await runner.query('PRAGMA cache_size = -16000');
    const [{ total }] = await runner.query('SELECT COUNT(*) AS total FROM node_resources');
    assert.equal(total, nodes * RESOURCES_PER_NODE);
  });
}
