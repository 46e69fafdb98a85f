import { beforeAll, describe, expect, test } from 'vitest';
import type { TestClient } from '../support/client.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { CLASSIFY, codeFolder, factsJson, hoursAgo, readNode, reportJson } from './fleet.js';

const server = useServer({ flags: { code: codeFolder({ production: {}, staging: {} }) } });
const { admin } = server;
const HEADERS = { accept: 'application/json, text/pson', 'content-type': 'application/json' };

function put(
  client: TestClient,
  path: string,
  body: string | Buffer,
  headers = {},
  environment = 'production',
) {
  return client.request(`${path}?environment=${environment}`, {
    method: 'PUT',
    body,
    headers: { ...HEADERS, ...headers },
  });
}

function getNode(client: TestClient, certname: string, prefix = '/puppet') {
  return client.request(`${prefix}/v3/node/${certname}?environment=production&fail_on_404=true`, {
    headers: HEADERS,
  });
}

describe.each(['/puppet', '/oregano'])('under %s', (prefix) => {
  test('a node is described before it has sent anything, and is not made by asking', async () => {
    const node = await enrolNode(server, `new.${prefix.slice(1)}`);
    const { status, json } = await getNode(node, node.certname, prefix);
    expect([status, json]).toEqual([200, { name: node.certname, environment: 'production', parameters: {} }]);
    expect(await readNode(admin, node.certname, 'certname')).toBeNull();
  });

  test('a node sends its facts and its report, and is seen now whatever its clock says', async () => {
    const node = await enrolNode(server, `web.${prefix.slice(1)}`);
    const { certname } = node;
    const start = new Date().toISOString();
    const facts = await put(
      node,
      `${prefix}/v3/facts/${certname}`,
      factsJson(certname, { kernel: 'Linux' }, hoursAgo(9)),
    );
    const report = await put(
      node,
      `${prefix}/v3/report/${certname}`,
      reportJson(certname, { status: 'changed', time: hoursAgo(9) }),
    );
    expect([facts.status, facts.json, report.status, report.json]).toEqual([200, {}, 200, ['store']]);
    const { lastSeenAt, ...stored } = await readNode(
      admin,
      certname,
      'facts status lastSeenAt certificate { node { certname } }',
    );
    expect(stored).toEqual({
      facts: { kernel: 'Linux' },
      status: 'CHANGED',
      certificate: { node: { certname } },
    });
    expect(lastSeenAt >= start).toBe(true);
  });
});

test("a node's description puts its classification over its facts, and keeps their numbers", async () => {
  const values = '{"big":18446744073709551615,"one":1.0,"site":"a,}\\"b"}';
  await put(admin, '/puppet/v3/facts/described.test', `{"name":"described.test","values":${values}}`);
  expect((await getNode(admin, 'described.test')).text).toContain(`"parameters":${values}`);
  const input = {
    environment: 'staging',
    classes: [{ name: 'ntp', parameters: { pool: 1 } }],
    parameters: { site: 'oslo' },
  };
  await admin.query(CLASSIFY, { certname: 'described.test', input });
  expect((await getNode(admin, 'described.test')).text).toBe(
    '{"name":"described.test","environment":"staging","classes":{"ntp":{"pool":1}},"parameters":{"big":18446744073709551615,"one":1.0,"site":"oslo"}}',
  );
});

test.each([
  ['PSON', 'text/pson', (text) => Buffer.from(text)],
  ['PSON by its short name', 'pson', (text) => Buffer.from(text)],
  ['PSON with a stray byte', 'text/pson', (text) => Buffer.from(text, 'latin1')],
  ['a byte-order mark', 'application/json', (text) => Buffer.from(`\uFEFF${text}\r\n`)],
  ['UTF-16', 'application/json', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('facts sent as %s read the same', async (_, type, encode) => {
  const body = encode(factsJson('encoded.test', { city: 'Zürich', type }));
  expect((await put(admin, '/puppet/v3/facts/encoded.test', body, { 'content-type': type })).status).toBe(
    200,
  );
  expect((await readNode(admin, 'encoded.test', 'facts')).facts).toEqual({ city: 'Zürich', type });
});

describe.each([
  ['facts', (certname) => factsJson(certname, {}), 6],
  ['report', reportJson, 32],
])('PUT %s', (endpoint, documentFor, limitMib) => {
  const certname = `refused.${endpoint}`;
  const path = `/puppet/v3/${endpoint}/${certname}`;
  let node;
  let other;

  beforeAll(async () => {
    node = await enrolNode(server, certname);
    other = await enrolNode(server, `other.${endpoint}`);
  });

  test.each([
    ['another node', 403, () => put(other, path, documentFor(certname))],
    ['a stranger', 403, () => put(server.anonymous, path, documentFor(certname))],
    ["another node's name inside", 400, () => put(node, path, documentFor(other.certname))],
    ['broken JSON', 400, () => put(node, path, '{"name":')],
    ['YAML', 415, () => put(node, path, '---\n', { 'content-type': 'application/x-yaml' })],
    ['no acceptable answer', 406, () => put(node, path, documentFor(certname), { accept: 'text/yaml' })],
    ['no environment', 400, () => put(node, path, documentFor(certname), {}, '')],
    ['an unknown environment', 404, () => put(node, path, documentFor(certname), {}, 'absent')],
    ['one byte too many', 413, () => put(node, path, documentFor(certname).padEnd(limitMib * 2 ** 20 + 1))],
    ['the wrong method', 405, () => node.request(`${path}?environment=production`, { headers: HEADERS })],
  ])('with %s gives %i, and stores nothing', async (_, expected, send) => {
    const { status, json } = await send();
    expect([status, json]).toEqual([
      expected,
      { message: expect.any(String), issue_kind: expect.any(String) },
    ]);
    for (const name of [certname, other.certname]) expect(await readNode(admin, name, 'certname')).toBeNull();
  });
});

test('GraphQL compiles for no malformed environment, as the routes do not', async () => {
  const input = '{ certname: "astray.test", environment: "a-b" }';
  const { errors } = (
    await admin.request('/graphql', {
      json: { query: `mutation { compileCatalog(input: ${input}) { format } }` },
    })
  ).json;
  expect(errors[0].extensions.problems[0].field).toBe('environment');
});

test.each([
  'mutation { submitFacts(SUBJECT, factsJson: FACTS) { certname } }',
  'mutation { submitReport(SUBJECT, reportJson: REPORT) { id } }',
  '{ puppetNode(SUBJECT) { environmentName } }',
  `{ bucketFile(checksum: "md5/${'0'.repeat(32)}", environment: "nosuch") { size } }`,
])('GraphQL refuses an environment that is not deployed, as the routes do: %s', async (template) => {
  const operation = template
    .replace('SUBJECT', 'certname: "astray.test", environment: "nosuch"')
    .replace('FACTS', JSON.stringify(factsJson('astray.test', {})))
    .replace('REPORT', JSON.stringify(reportJson('astray.test')));
  expect(await admin.errorCode(operation)).toBe('NOT_FOUND');
  expect(await server.anonymous.errorCode(operation)).toBe('UNAUTHENTICATED');
  expect(await readNode(admin, 'astray.test', 'certname')).toBeNull();
});
