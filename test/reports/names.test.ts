import { beforeAll, expect, test } from 'vitest';
import { codeFolder, inClasses, sendReport } from '../nodes/fleet.js';
import { publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';
import { dropIn, rowsOf } from './support.js';

const code = codeFolder({ production: { ntp: 'elsewhere-ntp@1.0.0', profile: null }, idle: { spare: null } });
const server = useServer({ flags: { code } });
const { admin } = server;

const REPORTS = {
  in: 'query ($where: String) { ...Listed } fragment Listed on Query { nodes(filter: { environment: $where }) { items { certname } } }',
  among: 'query ($names: [String!]) { nodes(filter: { certnames: $names }) { items { certname } } }',
  whole: 'query ($filter: NodeFilter) { nodes(filter: $filter) { items { certname } } }',
  releases: 'query ($of: String) { releases(filter: { module: $of }) { items { slug } } }',
  modules: 'query ($by: String) { modules(filter: { owner: $by }) { items { slug } } }',
  acts: 'query ($who: String) { auditEvents(filter: { actor: $who }) { items { action } } }',
  run: 'query ($id: ID!) { runReport(id: $id) { certname } }',
  search: 'query ($owner: String) { nodes(filter: { search: $owner }) { items { certname } } }',
  absent:
    'query ($name: String!) { node(certname: $name) @only(present: false) { certname } viewer { login } }',
};

beforeAll(async () => {
  await publishModule(admin, 'acme-web', '1.0.0');
  await sendReport(admin, 'web.test', { resource_statuses: inClasses('Ntp', 'Profile') });
  for (const [name, text] of Object.entries(REPORTS)) dropIn(server, name, text);
});

test.each([
  ['outdated-releases?owner=alcie', 'owner', 'owner', 'alcie'],
  ['ownership?owner=alcie&format=csv', 'owner', 'owner', 'alcie'],
  ['impact?module=acme-wbe', 'module', 'module', 'acme-wbe'],
  ['impact?module=acme-web&charm=~acme/typo', 'charm', 'charm', '~acme/typo'],
  ['in?where=prodution', 'environment', 'where', 'prodution'],
  ['among?names=web.test,wbe.test', 'node', 'names', 'wbe.test'],
  ['whole?filter={"environment":"prodution"}', 'environment', 'filter', 'prodution'],
  ['whole?filter={"not":{"or":[{"module":{"name":"we"}}]}}', 'module', 'filter', 'we'],
  ['whole?filter={"module":{"slug":"ntp-ntp"}}', 'module', 'filter', 'ntp-ntp'],
  ['whole?filter={"charm":{"name":"typo"}}', 'charm', 'filter', 'typo'],
  ['releases?of=acme-wbe', 'module', 'of', 'acme-wbe'],
  ['acts?who=amdin', 'account', 'who', 'amdin'],
  ['run?id=7', 'runReport', 'id', '7'],
])('%s names what does not exist', async (path, noun, parameter, name) => {
  const { status, json } = await admin.request(`/reports/${path}`);
  expect([status, json.errors?.[0].message]).toEqual([
    404,
    `There is no such ${noun}. The parameter "${parameter}" names "${name}".`,
  ]);
});

test.each([
  ['an account that owns nothing', 'ownership?owner=ADMIN'],
  ['an owner who is known only from deployed code', 'outdated-releases?owner=elsewhere'],
  ['an environment with no nodes', 'in?where=idle'],
  ['a module that is only deployed', 'whole?filter={"module":{"name":"spare"}}'],
  ['a module that is only published', 'whole?filter={"module":{"name":"web"}}'],
  ['a module that is used but not published', 'releases?of=elsewhere-ntp'],
  ['text to search for', 'search?owner=nobody'],
])('%s gives an empty report', async (_, path) => {
  expect(await rowsOf(admin, path)).toEqual([]);
});

test('a report may itself ask whether a thing exists', async () => {
  expect(await rowsOf(admin, 'absent?name=new.test')).toEqual([{ login: 'admin' }]);
});

test('a caller learns of no name that it could not read', async () => {
  const member = await server.addUser('member');
  const statusOf = async (path: string) => (await member.request(`/reports/${path}`)).status;
  expect([await statusOf('among?names=web.test'), await statusOf('among?names=wbe.test')]).toEqual([
    403, 403,
  ]);
  expect([await statusOf('modules?by=elsewhere'), await statusOf('modules?by=alcie')]).toEqual([404, 404]);
});
