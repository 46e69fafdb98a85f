import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readNode } from '../nodes/fleet.js';
import { useServer } from '../support/server.js';
import { SECRETS, connectionBody, inventoryClient } from './client.js';

const server = useServer();
const inventory = inventoryClient(server);
const JSON_TYPE = { 'content-type': 'application/json' };
const POST_PATHS = ['/command/create-connection', '/command/delete-connection', '/query/connections'];

async function failure(answer: ReturnType<typeof inventory.get>) {
  const { status, json } = await answer;
  expect(Object.keys(json)).toEqual(['kind', 'msg', 'details']);
  return `${status} ${json.kind.replace('puppetlabs.inventory/', '')}`;
}

describe.each(POST_PATHS)('POST %s', (path) => {
  const send = (headers: Record<string, string>, body = '{}') => inventory.request(path, { headers, body });

  test('is not acceptable unless JSON is, or when the body has no type', async () => {
    for (const headers of [
      { ...JSON_TYPE, accept: 'text/html' },
      { ...JSON_TYPE, accept: 'application/json;q=0, */*' },
      {},
    ]) {
      const { status, json } = await send(headers);
      expect([status, json]).toEqual([
        406,
        {
          kind: 'puppetlabs.inventory/not-acceptable',
          msg: 'accept must include content-type json',
          details: '',
        },
      ]);
    }
  });

  test('answers 416 to any other type', async () => {
    for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'json']) {
      expect(await failure(send({ 'content-type': type }))).toBe('416 unsupported-type');
    }
  });

  test('tells broken JSON from JSON of the wrong shape, and quotes neither', async () => {
    const broken = send(JSON_TYPE, `{"password": ${SECRETS.password}}`);
    expect(await failure(broken)).toBe('400 json-parse-error');
    expect((await broken).text).not.toContain(SECRETS.password.slice(0, 5));
    for (const body of ['[]', 'null', '{"certnames":"a.lan"}', '{"certnames":null}', '{"certnames":[1]}']) {
      expect(await failure(send(JSON_TYPE, body))).toBe('400 schema-validation-error');
    }
  });

  test('refuses a body past 4 MiB', async () => {
    expect(await failure(send(JSON_TYPE, '{}'.padEnd(4 * 2 ** 20 + 1)))).toBe('413 limit-exceeded');
  });
});

test('GET checks its headers and parameters too', async () => {
  const get = (headers) => inventory.request('/query/connections', { headers });
  expect(await failure(get({ accept: 'application/xml' }))).toBe('406 not-acceptable');
  expect(await failure(get({ 'content-type': 'text/plain' }))).toBe('416 unsupported-type');
  expect((await get({ accept: 'text/html, application/*;q=0.2' })).status).toBe(200);
  for (const query of ['sensitive=perhaps', 'extract=["colour"]', 'cert=a.lan', 'certname=a&certname=b']) {
    expect(await failure(inventory.get(`?${query}`)), query).toBe('400 schema-validation-error');
  }
});

test('a password in a code page that would be garbled is refused, and not shown', async () => {
  const command = connectionBody(['cyrillic.lan'], { sensitive_parameters: { password: 'пароль' } });
  const body = iconv.encode(JSON.stringify(command), 'windows-1251');
  const answer = inventory.request('/command/create-connection', { headers: JSON_TYPE, body });
  expect(await failure(answer)).toBe('400 json-parse-error');
  expect((await answer).json.msg).toMatch(/^[ -~]+Save it as UTF-8\.$/);
  expect(await readNode(server.admin, 'cyrillic.lan', 'certname')).toBeNull();
});

test('delete-connection refuses a name with a line end, which would match nothing', async () => {
  const answer = inventory.remove(['listed.lan\r']);
  expect(await failure(answer)).toBe('400 schema-validation-error');
  expect((await answer).json.msg).toContain('"listed.lan\\r" is not a certname');
});

test.each([
  [{ certnames: undefined }, '"certnames" must be an array'],
  [{ certnames: [] }, 'at least one certname'],
  [{ certnames: ['unmade.lan', 'two words'] }, '"two words" is not a certname'],
  [{ certnames: ['unmade.lan', 'x'.repeat(256)] }, 'is not a certname'],
  [{ type: undefined }, '"type" must be "ssh" or "winrm"'],
  [{ type: 'telnet' }, '"type" must be "ssh" or "winrm"'],
  [{ parameters: undefined }, '"parameters" must be an object'],
  [{ parameters: { id: 2 ** 60 } }, 'would lose digits'],
  [{ sensitive_parameters: undefined }, '"sensitive_parameters" must be an object'],
  [{ sensitive_parameters: [] }, '"sensitive_parameters" must be an object'],
  [{ duplicates: 'merge' }, '"duplicates" must be "error" or "replace"'],
  [{ duplicate: 'replace' }, '"duplicate" is not a key'],
])('create-connection names the fault in %j, and makes nothing', async (fault, message) => {
  const answer = inventory.create(['unmade.lan'], fault);
  expect(await failure(answer)).toBe('400 schema-validation-error');
  expect((await answer).json.msg).toContain(message);
  expect(await readNode(server.admin, 'unmade.lan', 'certname')).toBeNull();
});

test.each(['parameters', 'sensitive_parameters'])('%s past 64 KiB are refused', async (key) => {
  expect(await failure(inventory.create(['large.lan'], { [key]: { pem: 'x'.repeat(65_536) } }))).toBe(
    '413 limit-exceeded',
  );
});

test('no token, a wrong one and one without the role are not permitted', async () => {
  await inventory.create(['guarded.lan']);
  const member = await server.addUser('mona');
  const viewer = await server.addUser('vera', ['VIEWER']);
  for (const token of [null, 'f'.repeat(64), 'nonsense', member.token!, viewer.token!]) {
    const client = inventoryClient(server, token);
    const reads = token === viewer.token ? [] : [client.get('?sensitive=true'), client.post({})];
    for (const answer of [client.create(['intruder.lan']), client.remove(['guarded.lan']), ...reads]) {
      expect(await failure(answer)).toBe('403 not-permitted');
    }
  }
  expect((await inventory.post({ certnames: ['guarded.lan', 'intruder.lan'] })).json.items).toMatchObject([
    { certnames: ['guarded.lan'] },
  ]);
});

test("unknown paths and methods are answered in the API's format", async () => {
  expect(await failure(inventory.request('/query/nodes'))).toBe('404 not-found');
  expect(await failure(inventory.request(''))).toBe('404 not-found');
  const wrongMethod = inventory.request('/command/create-connection');
  expect(await failure(wrongMethod)).toBe('405 method-not-allowed');
  expect((await wrongMethod).headers.allow).toBe('POST');
});

test('no generated request causes a 500', async () => {
  const key = fc.constantFrom(
    'certname',
    'certnames',
    'type',
    'parameters',
    'sensitive_parameters',
    'sensitive',
    'extract',
  );
  const text = fc.string({ unit: 'binary' });
  const value = fc.oneof(fc.jsonValue(), fc.array(text), fc.dictionary(text, text));
  await fc.assert(
    fc.asyncProperty(key, value, text, async (name, given, parameter) => {
      const answers = await Promise.all([
        inventory.request(POST_PATHS[0], { json: connectionBody(['fuzz.lan'], { [name]: given }) }),
        inventory.request(POST_PATHS[1], { json: { [name]: given } }),
        inventory.post({ [name]: given }),
        inventory.get(`?${name}=${encodeURIComponent(parameter)}`),
      ]);
      for (const { status } of answers) expect(status).toBeLessThan(500);
    }),
    { seed: 4, numRuns: 60 },
  );
});
