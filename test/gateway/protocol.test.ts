import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { isEnumType, isInputObjectType, isInterfaceType, isIntrospectionType, isObjectType } from 'graphql';
import { auditServer } from 'graphql-http';
import { expect, test } from 'vitest';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const server = useServer();

test('/graphql passes the MUST and SHOULD audits of GraphQL over HTTP', async () => {
  const results = await auditServer({ url: `${server.url}/graphql` });
  const required = results.filter(({ name }) => /^(MUST|SHOULD)/.test(name));
  expect(required.length).toBeGreaterThan(20);
  expect(required.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
});

test('two operations of one document keep their own plans', async () => {
  const query =
    'query A { user(login: "admin") { login } } query B { accounts(search: "admin") { totalCount } }';
  const post = (operationName?: string) =>
    server.anonymous.request('/graphql', { json: { query, operationName } });
  for (let round = 0; round < 4; round++) {
    expect((await post('A')).json).toEqual({ data: { user: { login: 'admin' } } });
    expect((await post('B')).json).toEqual({ data: { accounts: { totalCount: 1 } } });
  }
  for (const name of [undefined, 'C'])
    expect((await post(name)).json.errors[0].extensions.code).toBe('BAD_USER_INPUT');
});

test('a bad variable is named, but its secrets are neither echoed nor logged', async () => {
  const { errors } = await server.admin.execute(
    'mutation ($input: CreateUserInput!) { createUser(input: $input) { login } }',
    {
      input: { password: 'do not repeat this' },
    },
  );
  expect(errors![0].message).toBe(
    'Variable "$input" got an invalid value: Field "login" of required type "String!" was not provided.',
  );
  await server.anonymous.request('/graphql?client_secret=do+not+repeat+this');
  expect(JSON.stringify(server.logs)).not.toMatch(new RegExp(`repeat|${ADMIN_TOKEN}`));
});

test('one request id reaches the answer and the log', async () => {
  const ask = async (id: string) =>
    (
      await server.anonymous.request('/graphql', {
        json: { query: '{ viewer { login } }' },
        headers: { 'x-request-id': id },
      })
    ).headers['x-request-id'];
  expect(await ask('trace-1')).toBe('trace-1');
  expect(await ask('not "sound"')).toMatch(/^[0-9a-f-]{36}$/);
  await expect
    .poll(() => server.logs)
    .toContainEqual(expect.objectContaining({ requestId: 'trace-1', path: '/graphql', status: 200 }));
});

test('every public type, field and enum value has a description', () => {
  const undescribed = Object.values(server.doors.gateway.schema.getTypeMap())
    .filter((type) => !isIntrospectionType(type))
    .flatMap((type) => {
      const hasFields = isObjectType(type) || isInterfaceType(type) || isInputObjectType(type);
      const members: any[] = hasFields
        ? Object.values(type.getFields())
        : isEnumType(type)
          ? [...type.getValues()]
          : [];
      return [type, ...members]
        .filter((part) => !part.description)
        .map((part) => `${type.name}.${part.name}`);
    });
  expect(undescribed).toEqual([]);
});

test("a path that cannot be decoded is refused in its own API's format", async () => {
  const refusal = async (prefix: string) => {
    const { status, json } = await server.anonymous.request(`${prefix}/x%ZZ`);
    expect(status).toBe(400);
    return json;
  };
  const message = 'The path has a malformed percent escape.';
  expect(await refusal('/v4')).toMatchObject({ Message: message, Code: 'bad request' });
  expect(await refusal('/puppet/v3')).toMatchObject({
    message: expect.stringContaining(message),
    issue_kind: expect.any(String),
  });
  expect(await refusal('/inventory/v1')).toMatchObject({ msg: message });
  expect(await refusal('/users')).toMatchObject({ message, documentation_url: expect.any(String) });
});

test('a request that is not HTTP is told so', async () => {
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').setEncoding('utf8');
  socket.write('GET /two words HTTP/1.1\r\n\r\n');
  expect((await socket.toArray()).join('')).toMatch(
    /^HTTP\/1.1 400 .*\r\n\r\nThe request is not valid HTTP/s,
  );
});

test('no header shows the query plan', async () => {
  const { json } = await server.anonymous.request('/graphql', {
    json: { query: '{ viewer { login } }' },
    headers: { 'apollo-query-plan-experimental': '1' },
  });
  expect(json).toEqual({ data: { viewer: null } });
});

test('a Basic password may be in UTF-8 or Latin-1', async () => {
  await server.admin.query(
    'mutation { createUser(input: { login: "zoe", password: "crème brûlée" }) { login } }',
  );
  for (const encoding of ['utf8', 'latin1'] as const) {
    const { json } = await server.anonymous.request('/graphql', {
      json: { query: '{ viewer { login } }' },
      headers: { authorization: `Basic ${Buffer.from('zoe:crème brûlée', encoding).toString('base64')}` },
    });
    expect(json).toEqual({ data: { viewer: { login: 'zoe' } } });
  }
});

test('headers past the limit are refused in words over TLS too', async () => {
  const port = Number(new URL(server.doors.puppetUrl).port);
  const socket = connectTls({ host: '127.0.0.1', port, rejectUnauthorized: false }).setEncoding('utf8');
  let answer = '';
  socket.on('data', (text) => (answer += text)).on('error', () => {});
  socket.write(`GET /healthz HTTP/1.1\r\nHost: a\r\nPadding: ${'x'.repeat(100_000)}\r\n\r\n`);
  await new Promise((resolve) => socket.on('close', resolve));
  expect(answer).toMatch(/^HTTP\/1.1 431 .*limit of 64 KiB/s);
});

test.each([
  ['{ viewer { ...Named } } fragment Named on Account { login ... on User { roles } }', { roles: ['ADMIN'] }],
  [
    '{ viewer { ... on Account { login ... on Account { ... { ... on User { roles } } } } } }',
    { roles: ['ADMIN'] },
  ],
  ['{ viewer { login ... on Account @skip(if: true) { ... on User { roles } } } }', {}],
  ['{ viewer { ... on Account { login ... on Organization { members { totalCount } } } } }', {}],
])('a fragment inside one on an interface is answered: %s', async (query, rest) => {
  expect(await server.admin.query(query)).toEqual({ viewer: { login: 'admin', ...rest } });
});
