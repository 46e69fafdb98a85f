import { join } from 'node:path';
import { NodeModuleRow, NodeRow } from '../../subgraphs/nodes/entities.js';
import type { TestClient } from '../support/client.js';
import { writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';

export function dropIn(server: TestServer, name: string, content: string | Buffer) {
  writeFiles(join(server.data, 'reports'), { [`${name}.graphql`]: content });
}

/** The rows of `NAME?PARAMETERS`. Anything but a whole report fails the test. */
export async function rowsOf(client: TestClient, report: string): Promise<any[]> {
  const { status, text, json } = await client.request(`/reports/${report}`);
  if (status !== 200 || json.complete !== true)
    throw new Error(`${report} gave ${status}: ${text.slice(-500)}`);
  return json.rows;
}

export function pick(rows: any[], ...columns: string[]) {
  return rows.map((row) => columns.map((column) => row[column]));
}

/** Copies a node and its modules straight into the tables: the API would take minutes over thousands. */
export async function cloneNode(server: TestServer, original: string, certnames: string[]) {
  await server.subgraph('nodes').services.database.transaction(async (transaction) => {
    const [nodes, nodeModules] = [
      transaction.getRepository(NodeRow),
      transaction.getRepository(NodeModuleRow),
    ];
    const node = (await nodes.findOneBy({ certname: original }))!;
    const modules = await nodeModules.findBy({ certname: original });
    await nodes.insert(certnames.map((certname) => ({ ...node, certname })));
    await nodeModules.insert(certnames.flatMap((certname) => modules.map((row) => ({ ...row, certname }))));
  });
}

export function numbered(prefix: string, count: number) {
  return Array.from({ length: count }, (_, index) => `${prefix}${String(index).padStart(6, '0')}`);
}
