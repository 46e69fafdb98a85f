import { describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { factValues } from '../../subgraphs/nodes/entities.js';
import { useServer } from '../support/server.js';
import { SUBMIT_FACTS, askSubgraph, factsJson, findNodes, readNode, sendFacts } from './fleet.js';

const server = useServer();
const { admin } = server;

function indexRows(certname: string) {
  const { database } = server.subgraph('nodes').services;
  return database.records(
    sql`SELECT path, value FROM ${factValues} WHERE certname = ${certname} ORDER BY path, value`,
  );
}

describe('stored facts', () => {
  test('keep large integers and whole floats as the node wrote them', async () => {
    const values = '{"serial": 18446744073709551615, "load": 1.0, "note": "id:12345678901234567890"}';
    const json = `{"timestamp":"2026-01-31T09:30:00.123456789+00:00","values": ${values},"name":"exact.test"}`;
    await admin.query(SUBMIT_FACTS, { certname: 'exact.test', json });
    expect(await readNode(admin, 'exact.test', 'facts factsJson lastSeenAt')).toEqual({
      facts: { serial: '18446744073709551615', load: 1, note: 'id:12345678901234567890' },
      factsJson: values,
      lastSeenAt: '2026-01-31T09:30:00.123Z',
    });
    const withSerial = (equals) => findNodes(admin, { facts: [{ path: 'serial', equals }] });
    expect(await withSerial('18446744073709551615')).toEqual(['exact.test']);
    expect(await withSerial('18446744073709551614')).toEqual([]);
  });

  test('are read by path', async () => {
    await sendFacts(admin, 'paths.test', { net: { 'eth0.7': { ips: ['10.0.0.7', '10.0.0.8'] } }, up: false });
    const fields = `ip: fact(path: "net.\\"eth0.7\\".ips.1") up: fact(path: "up")
      absent: fact(path: "net.eth0.7") inherited: fact(path: "net.constructor")`;
    expect(await readNode(admin, 'paths.test', fields)).toEqual({
      ip: '10.0.0.8',
      up: false,
      absent: null,
      inherited: null,
    });
    expect(await admin.errorCode('{ node(certname: "paths.test") { fact(path: "net..x") } }')).toBe(
      'BAD_USER_INPUT',
    );
  });

  test('rewrite only the index rows that changed', async () => {
    const steady = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`fact${index}`, index]));
    await sendFacts(admin, 'diff.test', { ...steady, uptime: 1, gone: true });
    const indexWrites = async (values) =>
      (await server.statementsOf(() => sendFacts(admin, 'diff.test', values))).filter((text) =>
        text.includes('node_fact_values'),
      );
    const [removal, insertion, ...others] = await indexWrites({ ...steady, uptime: 2 });
    expect(removal.match(/path = /g)).toHaveLength(2);
    expect(insertion).not.toContain('), (');
    expect(others).toEqual([]);
    expect(await indexWrites({ ...steady, uptime: 2 })).toEqual([]);
    const rows = await indexRows('diff.test');
    expect(rows.filter(({ path }) => !path.startsWith('fact'))).toEqual([{ path: 'uptime', value: '2' }]);
    expect(rows).toHaveLength(301);
  });

  test('leave no index row behind, however odd their keys and values', async () => {
    await sendFacts(admin, 'odd.test', {
      halves: ['\ud800', '\udc00', 'a\0b'],
      '\ud800': 1,
      '\ud801': 1,
      spaced: ['x', 'x ', 'X'],
      long: ['y'.repeat(300), `${'y'.repeat(299)}z`, '😀'.repeat(150).slice(1)],
      ['k'.repeat(300)]: 'unindexed',
      '': { '': 'empty' },
    });
    expect(await indexRows('odd.test')).toHaveLength(12);
    await sendFacts(admin, 'odd.test', {});
    expect(await indexRows('odd.test')).toEqual([]);
  });

  test('agree with their index after concurrent uploads for a new node', async () => {
    await Promise.all(Array.from({ length: 12 }, (_, turn) => sendFacts(admin, 'race.test', { turn })));
    const { facts } = await readNode(admin, 'race.test', 'facts');
    expect(await indexRows('race.test')).toEqual([{ path: 'turn', value: String(facts.turn) }]);
  });

  test('may be just under 6 MiB, even of characters that SQL escapes', async () => {
    await sendFacts(admin, 'large.test', { quotes: "'".repeat(6 * 2 ** 20 - 100), last: 1 });
    expect(await readNode(admin, 'large.test', 'fact(path: "last")')).toEqual({ fact: 1 });
  });

  test('belong to certnames that differ only in case', async () => {
    await sendFacts(admin, 'Cased.test', { which: 'upper' });
    await sendFacts(admin, 'cased.test', { which: 'lower' });
    expect((await readNode(admin, 'Cased.test', 'facts')).facts).toEqual({ which: 'upper' });
    expect(await readNode(admin, 'CASED.test', 'facts')).toBeNull();
    expect(await findNodes(admin, { search: 'CASED' })).toEqual(['Cased.test', 'cased.test']);
  });
});

test.each([
  ['broken JSON', '{"name":', 'BAD_USER_INPUT', /not valid JSON/],
  ['an array', '[]', 'BAD_USER_INPUT', /must be a JSON object/],
  ['no name', '{"values":{}}', 'BAD_USER_INPUT', /"name" must hold/],
  [
    "another node's name",
    factsJson('other.test', {}),
    'BAD_USER_INPUT',
    /"other.test", but this was sent for/,
  ],
  ['values that are no object', factsJson('bad.test', []), 'BAD_USER_INPUT', /"values" must be an object/],
  [
    '101 levels',
    `{"name":"bad.test","values":${'{"a":'.repeat(100)}1${'}'.repeat(101)}`,
    'BAD_USER_INPUT',
    /100 levels/,
  ],
  ['too many bytes', factsJson('bad.test', { big: 'x'.repeat(6 * 2 ** 20) }), 'LIMIT_EXCEEDED', /6 MiB/],
  [
    'too many charms',
    factsJson('bad.test', { juju_charms: Array.from({ length: 201 }, (_, index) => `c${index}`) }),
    'LIMIT_EXCEEDED',
    /200 charms/,
  ],
])('facts with %s are refused, and make no node', async (_, json, code, message) => {
  const { errors } = await admin.execute(SUBMIT_FACTS, { certname: 'bad.test', json });
  expect(errors).toMatchObject([{ message: expect.stringMatching(message), extensions: { code } }]);
  expect(await readNode(admin, 'bad.test', 'certname')).toBeNull();
});

describe('preparing a compile', () => {
  const prepare = async (certname: string, json?: string) => {
    const { data } = await askSubgraph(
      server,
      `mutation ($certname: String!, $json: String) {
        prepareCompile(certname: $certname, environment: "production", factsJson: $json) {
          factsJson classification { environment classes { name } parameters resources { title } }
        }
      }`,
      { certname, json },
    );
    return data.prepareCompile;
  };

  test('works for a node never seen, and does not invent it', async () => {
    expect(await prepare('unseen.test')).toEqual({
      factsJson: null,
      classification: { environment: null, classes: [], parameters: {}, resources: [] },
    });
    expect(await readNode(admin, 'unseen.test', 'certname')).toBeNull();
  });

  test('stores the facts given, and answers with them when none are', async () => {
    const json = '{"name":"compiled.test","values":{"big":9007199254740993,"one":1.0}}';
    expect((await prepare('compiled.test', json)).factsJson).toBe(json);
    const stored = (await prepare('compiled.test')).factsJson;
    expect(stored).toContain('"values":{"big":9007199254740993,"one":1.0}');
    expect(JSON.parse(stored).name).toBe('compiled.test');
  });
});
