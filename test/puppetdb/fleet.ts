import { sendFacts, sendReport } from '../nodes/fleet.js';
import type { TestClient } from '../support/client.js';
import { enrolNode } from '../support/nodes.js';
import type { TestServer } from '../support/server.js';

export const V4 = '/pdb/query/v4';

export function ago(minutes: number) {
  return new Date(Date.now() - minutes * 60_000).toISOString();
}

export function declared(type: string, title: string, parameters: object | string = {}, more: object = {}) {
  const parametersJson = typeof parameters === 'string' ? parameters : JSON.stringify(parameters);
  return { type, title, parametersJson, exported: false, tags: [type.toLowerCase()], ...more };
}

export const IMPORT_NODE = `mutation ($certname: String!, $input: ImportedNodeInput!) {
  importNode(certname: $certname, input: $input) { changed expired }
}`;

interface Imported {
  facts?: object | string;
  resources?: object[];
  environment?: string;
  at?: string;
  deactivatedAt?: string;
}

export function importInput({
  facts,
  resources,
  environment = 'production',
  at = ago(5),
  deactivatedAt,
}: Imported) {
  const valuesJson = typeof facts === 'string' ? facts : JSON.stringify(facts);
  return {
    lastSeenAt: at,
    deactivatedAt,
    facts: facts && { storedAt: at, environment, valuesJson },
    catalog: resources && { compiledAt: at, environment, resources },
  };
}

export async function importNode(client: TestClient, certname: string, given: Imported) {
  return (await client.query(IMPORT_NODE, { certname, input: importInput(given) })).importNode;
}

export function ask(client: TestClient, query: unknown, more: object = {}) {
  return client.request(V4, { json: { query, ...more } });
}

export async function rowsOf(client: TestClient, query: unknown) {
  const answer = await ask(client, query);
  if (answer.status !== 200) throw new Error(`${answer.status}: ${answer.text}`);
  return answer.json;
}

const member = (name: string, port: number, options: string[]) =>
  declared(
    'Lb::Member',
    name,
    { port, options, labels: { tier: name[0] } },
    { exported: true, tags: ['Pool:Shop'] },
  );

/** ant, bee and cat are active; dog is deactivated, elk has long been silent, and fox is only classified. */
export async function seedZoo(server: TestServer) {
  const { admin } = server;
  await importNode(admin, 'ant.zoo', {
    resources: [
      declared('Class', 'Web', { port: 80 }),
      member('ant', 80, ['check']),
      declared('File', '/etc/motd', { owner: 'root' }, { file: '/site.pp', line: 3 }),
    ],
  });
  const ant = await enrolNode(server, 'ant.zoo', { extensions: { pp_role: 'web' } });
  await sendFacts(ant, 'ant.zoo', {
    os: { name: 'Debian', major: '12' },
    cpus: 4,
    apps: ['shop', 'blog'],
    owner: 'Åse',
    nics: { 'eth0.1': { up: true } },
    trusted: { extensions: { pp_role: 'forged' } },
  });
  await sendReport(ant, 'ant.zoo', {
    status: 'failed',
    time: '2026-01-31T09:30:00Z',
    metrics: { time: { values: [['total', 'Total', 2.5]] } },
  });
  await importNode(admin, 'bee.zoo', {
    environment: 'staging',
    facts: { os: { name: 'Rocky', major: '9' }, cpus: 16, apps: ['shop'], owner: null },
    resources: [declared('Class', 'Web', { port: 8080 }), member('bee', 8080, ['check', 'backup'])],
  });
  await importNode(admin, 'cat.zoo', {
    facts: { os: { name: 'debian', major: '11' }, cpus: '4', spare: [] },
    resources: [declared('Class', 'Db')],
  });
  const gone = { facts: { cpus: 4 }, resources: [declared('Class', 'Web')] };
  await importNode(admin, 'dog.zoo', gone);
  await admin.query('mutation { deactivateNode(certname: "dog.zoo") { certname } }');
  await importNode(admin, 'elk.zoo', { ...gone, at: ago(8 * 24 * 60) });
  await admin.query('mutation { classifyNode(certname: "fox.zoo", input: {}) { certname } }');
  return { ant };
}
