import { beforeAll, expect, test } from 'vitest';
import { AuditEventRow } from '../../platform/entities.js';
import { ConnectionRow } from '../../subgraphs/nodes/entities.js';
import { useServer } from '../support/server.js';
import { SECRETS, inventoryClient } from './client.js';

const server = useServer();
const database = () => server.subgraph('nodes').services.database;
const READ_SECRETS = 'query ($id: ID!) { connection(id: $id) { type sensitiveParameters } }';

let operator;
let viewer;

beforeAll(async () => {
  operator = await server.addUser('olga', ['OPERATOR']);
  viewer = await server.addUser('vera', ['VIEWER']);
});

async function add(certname: string): Promise<string> {
  return (await inventoryClient(server, operator.token).create([certname])).json.connection_id;
}

async function readersOf(id: string) {
  const { auditEvents: page } = await server.admin.query(
    'query ($id: String!) { auditEvents(action: "connection.read-sensitive", subject: $id) { items { actor } } }',
    { id },
  );
  return page.items.map(({ actor }) => actor);
}

test('secrets reach no stored row, log or audit event in the clear, and survive a restart', async () => {
  const id = await add('sealed.lan');
  await server.restart();
  expect((await operator.query(READ_SECRETS, { id })).connection.sensitiveParameters).toEqual(SECRETS);
  const rows = [
    ...(await database().getRepository(ConnectionRow).find()),
    ...(await database().getRepository(AuditEventRow).find()),
  ];
  const stored = rows
    .flatMap(Object.values)
    .map((value) => (Buffer.isBuffer(value) ? value.toString('latin1') : value));
  expect(JSON.stringify(stored)).toContain('sealed.lan');
  expect(JSON.stringify([stored, server.logs])).not.toContain(SECRETS.password);
});

test('each read is recorded, through REST and GraphQL alike, and nothing else is', async () => {
  const id = await add('audited.lan');
  const inventory = inventoryClient(server, operator.token);
  await inventory.get('?certname=audited.lan');
  await inventory.get('?certname=audited.lan&sensitive=true&extract=["type"]');
  expect(await readersOf(id)).toEqual([]);
  await inventory.get('?certname=audited.lan&sensitive=true');
  await operator.query(READ_SECRETS, { id });
  await operator.query('{ node(certname: "audited.lan") { connection { sensitiveParameters } } }');
  expect(await readersOf(id)).toEqual(['user:olga', 'user:olga', 'user:olga']);
});

test("a viewer, and an operator's read-only token, get connections without their secrets", async () => {
  const id = await add('viewed.lan');
  for (const client of [viewer, await server.addUser('rita', ['OPERATOR'], ['FLEET_READ'])]) {
    const { status, json } = await inventoryClient(server, client.token).get(
      '?certname=viewed.lan&sensitive=true',
    );
    expect([status, Object.keys(json.items[0])]).toEqual([
      200,
      ['connection_id', 'certnames', 'type', 'parameters'],
    ]);
    expect(await client.execute(READ_SECRETS, { id })).toMatchObject({
      data: { connection: { type: 'SSH', sensitiveParameters: null } },
      errors: [{ extensions: { code: 'FORBIDDEN' } }],
    });
  }
  expect(await readersOf(id)).toEqual([]);
});

test("secrets copied into another connection's row give unknown-error, and are not shown", async () => {
  const [source, target] = [await add('source.lan'), await add('target.lan')];
  const { sealedParameters } = (await database().getRepository(ConnectionRow).findOneBy({ id: source }))!;
  await database().transaction((transaction) =>
    transaction.getRepository(ConnectionRow).update({ id: target }, { sealedParameters }),
  );
  const { status, json, text } = await inventoryClient(server).get('?certname=target.lan&sensitive=true');
  expect([status, json.kind]).toEqual([500, 'puppetlabs.inventory/unknown-error']);
  expect(text).not.toContain(SECRETS.password);
});
