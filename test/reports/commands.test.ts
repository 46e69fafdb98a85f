import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { sendFacts } from '../nodes/fleet.js';
import { type RunOptions, fleetgraph } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const server = useServer();

function command(args: string[], options: RunOptions = {}) {
  return fleetgraph(args, { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: ADMIN_TOKEN }, ...options });
}

beforeAll(() => sendFacts(server.admin, 'web', { town: 'Málaga' }).then(() => {}));

describe('fleetgraph report', () => {
  test('lists the reports with their parameters', async () => {
    expect((await command(['report'])).stdout).toMatch(
      /^expiring-certificates +\[days=30\] +Expiring certificates$/m,
    );
  });

  test.each(['table', 'json', 'csv'])('prints the same %s as the route', async (format) => {
    const { text } = await server.admin.request(`/reports/drift?hours=0&format=${format}`);
    expect(text).toContain('silent');
    expect(await command(['report', 'drift', 'hours=0', '--format', format])).toMatchObject({
      code: 0,
      stdout: text,
    });
  });

  test('a refusal is one line, with nothing on standard output', async () => {
    expect(await command(['report', 'impact', '--json'])).toMatchObject({
      code: 1,
      stdout: '',
      stderr: 'fleetgraph: This report needs "module" or "charm".\n',
    });
    expect((await command(['report', 'impact', 'acme-web'])).code).toBe(2);
    expect((await command(['report', 'drift', '--limit', 'ten'])).code).toBe(2);
  });

  test('marks its output when the server dies in the middle of a row', async () => {
    const dying = createServer((_, response) => {
      response.write('{"columns":["a"],"rows":[\n {"a":1}\n,{"a":', () => response.socket!.end());
    });
    onTestFinished(() => void dying.close());
    await once(dying.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${(dying.address() as AddressInfo).port}`;
    expect(await command(['report', 'any', '--format', 'csv', '--url', url])).toMatchObject({
      code: 1,
      stdout: '\ufeffa\r\n1\r\n"INCOMPLETE REPORT: The connection broke before the last row."\r\n',
    });
  });
});

describe('fleetgraph query', () => {
  const TOWN = 'query Town($name: String!) { node(certname: $name) { fact(path: "town") } }';
  const cwd = writeFiles(scratchFolder(), {
    'town.graphql': iconv.encode(`${TOWN}\r\nquery Other { __typename }`, 'utf-16le', { addBOM: true }),
    'garbled.graphql': iconv.encode('{ modules(search: "сервер") { totalCount } }', 'windows-1251'),
    'variables.json': '\ufeff{"name": "web"}',
  });

  test.each([
    ['an argument', [TOWN, '--var', 'name=web'], undefined],
    [
      'a file',
      ['--file', 'town.graphql', '--operation-name', 'Town', '--variables', '@variables.json'],
      undefined,
    ],
    [
      'standard input, with comments in any code page',
      ['--variables', '{"name":"web"}'],
      iconv.encode(`# Город узла\n${TOWN}`, 'windows-1251'),
    ],
  ])('reads from %s', async (_, args, input) => {
    const { code, stdout } = await command(['query', ...args], { cwd, input });
    expect([code, JSON.parse(stdout)]).toEqual([0, { data: { node: { fact: 'Málaga' } } }]);
  });

  test('runs a mutation', async () => {
    await command(['query', 'mutation { createOrganization(input: { login: "typed" }) { login } }']);
    expect(await server.admin.query('{ user(login: "typed") { login } }')).toEqual({
      user: { login: 'typed' },
    });
  });

  test('prints a partial answer, and fails', async () => {
    const env = { FLEETGRAPH_URL: server.url };
    const { code, stdout, stderr } = await command(
      ['query', '{ modules { totalCount } nodes { totalCount } }'],
      { env },
    );
    expect([code, JSON.parse(stdout).data]).toEqual([1, { modules: { totalCount: 0 }, nodes: null }]);
    expect(stderr).toMatch(/^fleetgraph: Sign in to/);
  });

  test.each([
    [['missing.graphql'], 1, 'Cannot read missing.graphql: there is no such file.'],
    [[], 2, 'Give an operation'],
    [[TOWN, '--variables', '[]'], 2, 'must be a JSON object'],
    [['garbled.graphql'], 1, 'garbled.graphql is neither UTF-8 nor Windows-1252 (line 1, column 20)'],
  ])('refuses %j', async (args, code, message) => {
    expect(await command(['query', ...args], { cwd })).toMatchObject({
      code,
      stderr: expect.stringContaining(message),
    });
  });
});
