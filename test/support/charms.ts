import { hash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import yaml from 'js-yaml';
import yazl from 'yazl';
import type { TestClient } from './client.js';

export type Files = Record<string, string | Buffer>;

/** The same files always give the same bytes. */
export function zipOf(files: Files, options: { compress?: boolean; mode?: number } = {}) {
  const zip = new yazl.ZipFile();
  for (const [path, content] of Object.entries(files)) {
    zip.addBuffer(Buffer.from(content), path, { mtime: new Date(2026, 0, 1), ...options });
  }
  zip.end();
  return buffer(zip.outputStream);
}

/** `metadata` goes into metadata.yaml, over a name, summary and description. */
export function charmZip(metadata: object = {}, files: Files = {}) {
  const required = { name: 'sample', summary: 'A sample', description: 'Serves as a sample.' };
  return zipOf({ 'metadata.yaml': yaml.dump({ ...required, ...metadata }), ...files });
}

/** `bundle` is bundle.yaml: `{ services: { db: { charm: '~alice/trusty/mysql', num_units: 1 } } }`. */
export function bundleZip(bundle: object | string, files: Files = {}) {
  const text = typeof bundle === 'string' ? bundle : yaml.dump(bundle);
  return zipOf({ 'bundle.yaml': text, 'README.md': '# A sample bundle\n', ...files });
}

/** Posts a zip to the REST route, and gives the answer whatever it is. */
export async function postArchive(client: TestClient, id: string, zip: Buffer | Promise<Buffer>) {
  const body = await zip;
  const headers = { 'content-type': 'application/zip' };
  return client.request(`/v4/${id}/archive?hash=${hash('sha384', body)}`, { body, headers });
}

async function store(client: TestClient, id: string, zip: Promise<Buffer>): Promise<string> {
  const answer = await postArchive(client, id, zip);
  if (answer.status !== 200) throw new Error(`Uploading ${id} gave ${answer.status}: ${answer.text}`);
  return answer.json.Id;
}

/** Uploads to an id such as `~alice/trusty/mysql`, and gives the id with its revision. */
export function uploadCharm(client: TestClient, id: string, metadata: object = {}, files: Files = {}) {
  return store(client, id, charmZip({ name: id.split('/').at(-1), ...metadata }, files));
}

/** Uploads to an id such as `~alice/bundle/wiki`, and gives the id with its revision. */
export function uploadBundle(client: TestClient, id: string, bundle: object | string, files: Files = {}) {
  return store(client, id, bundleZip(bundle, files));
}

/** Gives a charm or bundle ids without an owner. The client must be an admin or in `charmers`. */
export async function promulgate(client: TestClient, id: string, promulgated = true) {
  await client.query(
    'mutation ($id: String!, $promulgated: Boolean!) { promulgateCharm(id: $id, promulgated: $promulgated) }',
    { id, promulgated },
  );
}

/** Replaces the read ACL of the id's channel. */
export async function setReaders(client: TestClient, id: string, read: string[]) {
  await client.query(
    'mutation ($id: String!, $read: [String!]) { setCharmPermissions(id: $id, read: $read) }',
    { id, read },
  );
}

/** The manifest.yaml of a charm that was packed for one Ubuntu release. */
export function manifest(channel: string, ...architectures: string[]): Files {
  return { 'manifest.yaml': yaml.dump({ bases: [{ name: 'ubuntu', channel, architectures }] }) };
}

/** A charm with every key of today's metadata.yaml. */
export const SIDECAR_METADATA = {
  'display-name': 'Pod',
  docs: 'https://example.com/docs',
  source: ['https://example.com/source'],
  assumes: ['k8s-api', { 'any-of': ['juju >= 3.4'] }],
  containers: {
    web: { resource: 'image', uid: 10, gid: 11, mounts: [{ storage: 'data', location: '/srv' }] },
  },
  resources: {
    image: {
      type: 'oci-image',
      description: 'The server',
      'upstream-source': 'example.com/web:1',
      filename: 'web',
    },
  },
  storage: {
    data: {
      type: 'filesystem',
      location: '/data',
      'minimum-size': '1G',
      multiple: { range: '1-3' },
      properties: ['transient'],
    },
  },
  devices: { card: { type: 'gpu', countmax: 2 } },
  'extra-bindings': { public: null },
  terms: ['licence/1'],
  'min-juju-version': '2.9.0',
  'charm-user': 'non-root',
  deployment: { type: 'stateful' },
  requires: { db: 'pgsql' },
};

/** A service of that charm with every key of today's bundle.yaml. */
export const SIDECAR_SERVICE = {
  channel: 'stable',
  revision: 0,
  series: 'noble',
  base: 'ubuntu@24.04',
  trust: true,
  plan: 'free',
  resources: { image: 3 },
  storage: { data: 'fast,2G' },
  devices: { card: '1,gpu' },
  bindings: { '': 'inner', public: 'outer' },
  offers: { shared: { endpoints: ['db'] } },
  'exposed-endpoints': { db: { 'expose-to-cidrs': ['10.0.0.0/8'] } },
};
