import { connect } from 'node:net';
import { getIntrospectionQuery } from 'graphql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { useServer } from '../support/server.js';

const server = useServer({ flags: { bodyMemoryMib: 1 } });

const refusal = async (query: string, variables?: object) => {
  let answer;
  const statements = await server.statementsOf(async () => {
    answer = await server.anonymous.request('/graphql', {
      json: { query, variables },
      headers: { accept: 'application/graphql-response+json' },
    });
  });
  expect([answer.status, statements]).toEqual([400, []]);
  return answer.json.errors[0];
};

test('nesting is refused just past 20 fields', async () => {
  const nested = (rounds: number, leaf: string) =>
    `{ organization(login: "x") { ${'members(first: 1) { items { organizations(first: 1) { items { '.repeat(rounds)}${leaf}${' } } } }'.repeat(rounds)} } }`;
  await server.anonymous.query(nested(4, 'members { items { login } }'));
  const { message } = await refusal(nested(4, 'members { items { organizations { totalCount } } }'));
  expect(message).toBe('The operation is 21 fields deep, and the limit is 20.');
});

test('fragments that double at every level are refused', async () => {
  const fragments = Array.from(
    { length: 40 },
    (_, level) => `fragment F${level} on User { ...F${level + 1} ...F${level + 1} }`,
  );
  const { message } = await refusal(
    `{ viewer { ...F0 } } ${fragments.join(' ')} fragment F40 on User { login }`,
  );
  expect(message).toMatch(/selects \d+ fields, and the limit is 2000/);
});

test('lists nested past 10 in a literal are refused before planning', async () => {
  const write = (depth: number) =>
    `mutation { updateCharmExtraInfo(id: "x", values: { a: ${'['.repeat(depth)}${']'.repeat(depth)} }) }`;
  expect(await server.anonymous.errorCode(write(10))).toBe('NOT_FOUND');
  expect((await refusal(write(11))).message).toContain('lists nested more than 10 deep');
});

test('a document is refused past 5,000 tokens, before it is validated', async () => {
  expect((await refusal(`{ ${'a '.repeat(5000)}}`)).message).toContain('5000 tokens');
});

test('a body is refused past 100 levels, or 1 MiB if it has no credentials', async () => {
  const post = (body) =>
    server.anonymous.request('/graphql', { body, headers: { 'content-type': 'application/json' } });
  expect((await post(' '.repeat(1024 * 1024 + 1))).status).toBe(413);
  const deep = await post(
    `{"query":"{viewer{login}}","variables":${'{"a":'.repeat(100)}1${'}'.repeat(100)}}`,
  );
  expect([deep.status, deep.json.errors[0].message]).toEqual([
    400,
    'The request body is nested more than 100 levels deep.',
  ]);
});

test('introspection fits, and offers no subscription or internal field', async () => {
  const { __schema: schema } = await server.anonymous.query(getIntrospectionQuery());
  expect(schema.subscriptionType).toBeNull();
  expect(JSON.stringify(schema)).not.toContain('createFirstAdmin');
  expect((await refusal('subscription { viewer }')).message).toContain('Subscriptions are not supported');
});

test('introspection that repeats the schema many times over is refused', async () => {
  const names = Array.from({ length: 1000 }, (_, index) => `n${index}: name`).join(' ');
  const { message } = await refusal(`{ __schema { types { fields { type { fields { ${names} } } } } } }`);
  expect(message).toContain('repeats too much of the schema');
});

test('large bodies share one budget, which a stalled sender cannot keep', async () => {
  const padded = (size: number) => '{"query":"{__typename}"}'.padEnd(size);
  const post = (size: number) =>
    server.admin.request('/graphql', {
      body: padded(size),
      headers: { 'content-type': 'application/json' },
    });
  for (let round = 0; round < 3; round++) expect((await post(1024 * 1024)).status).toBe(200);
  expect((await post(1024 * 1024 + 1)).json.errors).toEqual([
    {
      message: 'Request bodies fill the 1 MiB that this server keeps for them. Try again shortly.',
      extensions: { code: 'UNAVAILABLE', reason: 'BUSY' },
    },
  ]);

  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const stalled = connect(Number(new URL(server.url).port), '127.0.0.1').setEncoding('utf8');
  onTestFinished(() => void stalled.destroy());
  const head = 'POST /graphql HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Type: application/json';
  await new Promise((sent) =>
    stalled.write(`${head}\r\nContent-Length: 1000001\r\n\r\n${padded(1_000_000)}`, sent),
  );
  // Each small request gives the server a turn in which to read more of the large one.
  for (let round = 0; round < 20; round++) expect((await post(60_000)).status).toBe(200);
  expect((await post(100_000)).status).toBe(503);

  vi.advanceTimersByTime(5000);
  expect((await post(100_000)).status).toBe(200);
  stalled.write(' ');
  expect((await stalled.toArray()).join('')).toMatch(/^HTTP\/1.1 503 /);
  expect((await post(1024 * 1024)).status).toBe(200);
});
