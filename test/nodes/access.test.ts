import { beforeAll, expect, test } from 'vitest';
import { uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { askSubgraph, codeFolder, factsJson, inClasses, reportJson, sendReport } from './fleet.js';

const server = useServer({ flags: { code: codeFolder({ production: { web: 'acme-web@1.0.0' } }) } });
const callers: Record<string, TestClient> = { anonymous: server.anonymous };
let reportId: string;

beforeAll(async () => {
  callers.member = await server.addUser('mona');
  callers.viewer = await server.addUser('vera', ['VIEWER']);
  callers.operator = await server.addUser('olga', ['OPERATOR']);
  callers.self = await enrolNode(server, 'own.test');
  callers.other = await enrolNode(server, 'other.test');
  await publishModule(server.admin, 'acme-web', '1.0.0');
  await uploadCharm(server.admin, '~acme/trusty/db');
  reportId = await sendReport(callers.self, 'own.test', { resource_statuses: inClasses('Web') });
});

const READERS = ['viewer', 'operator'];
const literal = JSON.stringify;

test.each([
  ['{ node(certname: "own.test") { facts latestReport { id } } }', [...READERS, 'self']],
  ['{ nodeDefinition(certname: "own.test") { parametersJson } }', [...READERS, 'self']],
  ['{ node(certname: "own.test") { connection { id } } }', READERS],
  ['{ nodes { totalCount } }', READERS],
  ['{ runReports { totalCount } }', READERS],
  ['{ nodeStatusCounts { nodeCount } }', READERS],
  ['{ mostUsedModules { name } }', READERS],
  ['{ factValueCounts(path: "kernel") { value } }', READERS],
  ['{ connections { totalCount } }', READERS],
  ['{ connection(id: "x") { id } }', READERS],
  ['{ module(slug: "acme-web") { usedBy { totalCount } } }', READERS],
  ['{ release(slug: "acme-web-1.0.0") { usedBy { totalCount } } }', READERS],
  ['{ charm(id: "~acme/db") { deployedOn { totalCount } } }', READERS],
  ['{ user(login: "mona") { usedBy { totalCount } } }', READERS],
  ['{ environment(name: "production") { nodes { totalCount } } }', READERS],
  [
    `mutation { submitFacts(certname: "own.test", factsJson: ${literal(factsJson('own.test', {}))}) { facts } }`,
    ['operator', 'self'],
  ],
  [
    `mutation { submitReport(certname: "own.test", reportJson: ${literal(reportJson('own.test'))}) { id } }`,
    ['operator', 'self'],
  ],
  ['mutation { setNodeCharms(certname: "own.test", charmIds: []) { charmIds } }', ['operator', 'self']],
  ['mutation { classifyNode(certname: "own.test", input: {}) { certname } }', ['operator']],
  ['mutation { createConnection(input: { certnames: ["spare.test"], type: SSH }) { id } }', ['operator']],
  ['mutation { deleteConnections(certnames: ["spare.test"]) }', ['operator']],
  [
    'mutation { classifyNode(certname: "doomed.test", input: {}) { certname } deleteNode(certname: "doomed.test") }',
    ['operator'],
  ],
])('%s is for %j', async (operation, allowed) => {
  for (const [name, client] of Object.entries(callers)) {
    const refusal = name === 'anonymous' ? 'UNAUTHENTICATED' : 'FORBIDDEN';
    expect(await client.errorCode(operation), name).toBe(allowed.includes(name) ? undefined : refusal);
  }
});

test('a node cannot delete itself', async () => {
  expect(await callers.self.errorCode('mutation { deleteNode(certname: "own.test") }')).toBe('FORBIDDEN');
});

test('a report is missing to another node, and refused to an account without the role', async () => {
  const read = (name) => callers[name].execute(`{ runReport(id: "${reportId}") { certname } }`);
  expect(await read('self')).toEqual({ data: { runReport: { certname: 'own.test' } } });
  expect(await read('other')).toEqual({ data: { runReport: null } });
  expect(await read('member')).toMatchObject({ errors: [{ extensions: { code: 'FORBIDDEN' } }] });
});

test('a reference to a node is guarded like the root field', async () => {
  const query =
    '{ _entities(representations: [{ __typename: "Node", certname: "own.test" }]) { ... on Node { status } } }';
  const asNode = (certname) => askSubgraph(server, query, {}, { kind: 'node', certname, extensions: {} });
  expect((await asNode('own.test')).data._entities).toEqual([{ status: 'UNCHANGED' }]);
  expect(await asNode('other.test')).toMatchObject({
    data: { _entities: [null] },
    errors: [{ extensions: { code: 'FORBIDDEN' } }],
  });
});
