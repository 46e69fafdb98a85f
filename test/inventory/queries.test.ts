import { beforeAll, describe, expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { OPTIONS, SECRETS, inventoryClient } from './client.js';

const server = useServer();
const inventory = inventoryClient(server);

let switches;
let desktops;

beforeAll(async () => {
  const add = async (certnames: string[], type: string) => ({
    connection_id: (await inventory.create(certnames, { type })).json.connection_id,
    certnames,
    type,
    parameters: OPTIONS,
  });
  switches = await add(['switch2.lan', 'switch1.lan'], 'ssh');
  desktops = await add(['desk1.lan', 'desk2.lan'], 'winrm');
});

async function itemsOf(answer: ReturnType<typeof inventory.get>) {
  const { status, json, headers } = await answer;
  expect([status, headers['content-type']]).toEqual([200, 'application/json; charset=utf-8']);
  return json.items;
}

describe('GET', () => {
  test('lists every connection without its secrets, with certnames in the order given', async () => {
    expect(await itemsOf(inventory.get())).toEqual([switches, desktops]);
  });

  test.each([
    '"switch1.lan"',
    '%22switch1.lan%22',
    "'switch1.lan'",
    '%E2%80%9Cswitch1.lan%E2%80%9D',
    'switch1.lan%0D',
    'switch1.lan',
  ])('finds the certname %s alone', async (name) => {
    expect(await itemsOf(inventory.get(`?certname=${name}`))).toEqual([
      { ...switches, certnames: ['switch1.lan'] },
    ]);
  });

  test.each(['"nowhere.lan"', '', '""', 'SWITCH1.LAN', '%25'])(
    'finds nothing for the certname %j',
    async (name) => {
      expect(await itemsOf(inventory.get(`?certname=${name}`))).toEqual([]);
    },
  );

  test('adds the secrets on request', async () => {
    const plain = { ...desktops, certnames: ['desk1.lan'] };
    const withSecrets = await inventory.get('?certname="desk1.lan"&sensitive=true');
    expect(withSecrets.json.items).toEqual([{ ...plain, sensitive_parameters: SECRETS }]);
    expect(withSecrets.headers['cache-control']).toBe('no-store');
    expect(await itemsOf(inventory.get('?certname="desk1.lan"&sensitive=false'))).toEqual([plain]);
  });

  test.each(['["type"]', "['type']", '[type]', 'type'])(
    'extracts %s beside the id and the certname',
    async (extract) => {
      expect(await itemsOf(inventory.get(`?certname="desk1.lan"&extract=${extract}`))).toEqual([
        { connection_id: desktops.connection_id, certnames: ['desk1.lan'], type: 'winrm' },
      ]);
    },
  );

  test('takes its options from a body too', async () => {
    const json = { certname: 'desk2.lan', extract: [] };
    expect(await itemsOf(inventory.request('/query/connections', { method: 'GET', json }))).toEqual([
      { connection_id: desktops.connection_id, certnames: ['desk2.lan'] },
    ]);
  });
});

describe('POST', () => {
  test('lists every connection for an empty object, and for no body', async () => {
    expect(await itemsOf(inventory.post({}))).toEqual([switches, desktops]);
    expect(await itemsOf(inventory.request('/query/connections', { method: 'POST' }))).toEqual([
      switches,
      desktops,
    ]);
  });

  test('finds the certnames listed', async () => {
    expect(
      await itemsOf(inventory.post({ certnames: ['desk2.lan', 'switch1.lan', 'desk1.lan', 'nowhere.lan'] })),
    ).toEqual([{ ...switches, certnames: ['switch1.lan'] }, desktops]);
    expect(await itemsOf(inventory.post({ certnames: [] }))).toEqual([]);
  });

  test.each([
    ['in the query string', {}, '?sensitive=true'],
    ['as a boolean', { sensitive: true }, ''],
    ['as a string', { sensitive: 'true' }, ''],
  ])('extracts the secrets when "sensitive" is given %s', async (_, more, query) => {
    const body = { certnames: ['desk1.lan'], extract: ['certnames', 'sensitive_parameters'], ...more };
    expect(await itemsOf(inventory.post(body, query))).toEqual([
      { connection_id: desktops.connection_id, certnames: ['desk1.lan'], sensitive_parameters: SECRETS },
    ]);
  });

  test.each([undefined, false, 'false'])('extracts no secrets when "sensitive" is %j', async (sensitive) => {
    const body = { certnames: ['desk1.lan'], extract: ['sensitive_parameters'], sensitive };
    expect(await itemsOf(inventory.post(body))).toEqual([{ connection_id: desktops.connection_id }]);
  });
});

test('GraphQL pages the connections with their nodes', async () => {
  const query = `query ($after: String) { connections(first: 1, after: $after) {
    totalCount pageInfo { endCursor } items { type nodes { items { certname connection { id } } } }
  } }`;
  const first = (await server.admin.query(query)).connections;
  const second = (await server.admin.query(query, { after: first.pageInfo.endCursor })).connections;
  const member = (certname) => ({ certname, connection: { id: desktops.connection_id } });
  expect([first.totalCount, first.items[0].type]).toEqual([2, 'SSH']);
  expect(second.items).toEqual([
    { type: 'WINRM', nodes: { items: [member('desk1.lan'), member('desk2.lan')] } },
  ]);
});
