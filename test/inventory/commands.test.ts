import { describe, expect, test } from 'vitest';
import { ConnectionRow, MemberRow } from '../../subgraphs/nodes/entities.js';
import { findNodes, readNode, sendFacts } from '../nodes/fleet.js';
import { useServer } from '../support/server.js';
import { OPTIONS, SECRETS, connectionBody, inventoryClient } from './client.js';

const server = useServer();
const inventory = inventoryClient(server);
const { admin } = server;
const database = () => server.subgraph('nodes').services.database;

async function add(certnames: string[], more?: object): Promise<string> {
  const { status, json } = await inventory.create(certnames, more);
  expect(status).toBe(201);
  return json.connection_id;
}

async function groupsOf(certnames: string[]) {
  const { items } = (await inventory.post({ certnames })).json;
  return Object.fromEntries(items.map((item) => [item.connection_id, item.certnames]));
}

const isStored = (id: string) => database().getRepository(ConnectionRow).existsBy({ id });

describe('create-connection', () => {
  test.each([[['one.new']], [['first.new', 'second.new']]])(
    'answers 201 with an id for %j',
    async (certnames) => {
      const { status, json } = await inventory.create(certnames, { duplicates: 'replace' });
      expect([status, json]).toEqual([201, { connection_id: expect.stringMatching(/^[\da-f-]{36}$/) }]);
      expect((await inventory.post({ certnames, sensitive: true })).json.items).toEqual([
        { ...json, certnames, type: 'ssh', parameters: OPTIONS, sensitive_parameters: SECRETS },
      ]);
    },
  );

  test('makes nodes with empty facts, and leaves the facts of known ones', async () => {
    await sendFacts(admin, 'known.mixed', { kernel: 'Linux' });
    await add(['known.mixed', 'fresh.mixed', 'fresh.mixed']);
    expect(await readNode(admin, 'fresh.mixed', 'facts preserve status lastSeenAt')).toEqual({
      facts: {},
      preserve: true,
      status: 'UNREPORTED',
      lastSeenAt: null,
    });
    expect(await readNode(admin, 'known.mixed', 'facts preserve')).toEqual({
      facts: { kernel: 'Linux' },
      preserve: true,
    });
  });

  test.each([undefined, 'error'])(
    'with duplicates %j answers 409 and changes nothing',
    async (duplicates) => {
      const [taken, fresh] = [`taken.${duplicates}`, `fresh.${duplicates}`];
      const id = await add([taken]);
      const { status, json } = await inventory.create([fresh, taken], { duplicates });
      expect([status, json]).toEqual([
        409,
        {
          kind: 'puppetlabs.inventory/duplicate-certnames',
          msg: expect.stringContaining(taken),
          details: { certnames: [taken] },
        },
      ]);
      expect(await groupsOf([taken, fresh])).toEqual({ [id]: [taken] });
      expect(await readNode(admin, fresh, 'certname')).toBeNull();
    },
  );

  test('with "replace" moves only the certnames given, and drops a connection left empty', async () => {
    const shared = await add(['a.moved', 'b.moved']);
    const emptied = await add(['c.moved']);
    const replacing = await add(['b.moved', 'c.moved'], { duplicates: 'replace' });
    expect(await groupsOf(['a.moved', 'b.moved', 'c.moved'])).toEqual({
      [shared]: ['a.moved'],
      [replacing]: ['b.moved', 'c.moved'],
    });
    expect(await isStored(emptied)).toBe(false);
  });

  test('lets one of several racing commands have a certname', async () => {
    const answers = await Promise.all(
      [0, 1, 2, 3, 4, 5].map((turn) => inventory.create([`own${turn}.race`, 'wanted.race'])),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409, 409]);
    expect(await findNodes(admin, { search: '.race' })).toHaveLength(2);
  });

  test('leaves one connection after racing replacements', async () => {
    const ids = await Promise.all(
      [0, 1, 2, 3, 4, 5].map(() => add(['a.swap', 'b.swap'], { duplicates: 'replace' })),
    );
    expect((await Promise.all(ids.map(isStored))).filter(Boolean)).toHaveLength(1);
  });

  test.each([
    ['a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['Windows-1252 and CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1')],
  ])('reads a body saved with %s', async (_, save) => {
    const command = connectionBody(['saved.lan'], {
      sensitive_parameters: { password: 'pâté' },
      duplicates: 'replace',
    });
    const headers = { 'content-type': 'Application/JSON; charset=utf-8' };
    const created = await inventory.request('/command/create-connection', {
      headers,
      body: save(JSON.stringify(command, null, 2)),
    });
    expect((await inventory.get('?certname=saved.lan&sensitive=true')).json.items).toMatchObject([
      { ...created.json, sensitive_parameters: { password: 'pâté' } },
    ]);
  });

  test('takes 10,000 certnames, and refuses one more', async () => {
    const certnames = Array.from({ length: 10_001 }, (_, index) => `n${index}.bulk`);
    const refused = await inventory.create(certnames);
    expect([refused.status, refused.json.msg]).toEqual([413, expect.stringContaining('10000 certnames')]);
    const most = certnames.slice(1);
    const id = await add(most);
    expect(await groupsOf(most)).toEqual({ [id]: most });
    expect((await inventory.remove(most)).status).toBe(204);
    expect(await isStored(id)).toBe(false);
  });
});

describe('delete-connection', () => {
  test('answers an empty 204, clears preserve, and keeps the nodes and the other members', async () => {
    const shared = await add(['a.left', 'b.left']);
    const emptied = await add(['c.left']);
    const { status, text } = await inventory.remove(['a.left', 'c.left', 'never.left']);
    expect([status, text]).toEqual([204, '']);
    expect(await groupsOf(['a.left', 'b.left', 'c.left'])).toEqual({ [shared]: ['b.left'] });
    expect(await isStored(emptied)).toBe(false);
    expect(await readNode(admin, 'a.left', 'preserve connection { id }')).toEqual({
      preserve: false,
      connection: null,
    });
    expect(await findNodes(admin, { search: '.left', hasConnection: false })).toEqual(['a.left', 'c.left']);
  });

  test('leaves no secrets behind when the last members go at once', async () => {
    const certnames = ['a.last', 'b.last', 'c.last', 'd.last'];
    const id = await add(certnames);
    await Promise.all(certnames.map((certname) => inventory.remove([certname])));
    expect(await isStored(id)).toBe(false);
  });
});

test('a query lists more connections than fit one page', async () => {
  const original = await add(['template.many']);
  const template = (await database().getRepository(ConnectionRow).findOneBy({ id: original }))!;
  const certnames = Array.from({ length: 1001 }, (_, index) => `n${index}.many`);
  await database().transaction(async (transaction) => {
    await transaction.getRepository(ConnectionRow).insert(certnames.map((id) => ({ ...template, id })));
    await transaction
      .getRepository(MemberRow)
      .insert(certnames.map((certname) => ({ certname, connectionId: certname, ordinal: 0 })));
  });
  expect(Object.keys(await groupsOf(certnames))).toHaveLength(1001);
});
