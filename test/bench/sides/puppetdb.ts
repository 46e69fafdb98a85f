// A throwaway PuppetDB that is already running, since it needs a PostgreSQL of its own.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { certnameOf, resourcesOf } from '../data/resources.js';
import { ask } from '../measure.js';

const LOAD_PATIENCE_MS = 3_600_000;
const headers = { 'content-type': 'application/json' };

async function certnames(url: string): Promise<string[]> {
  const query = encodeURIComponent('nodes[certname] { catalog_timestamp is not null }');
  return (await ask({ url }, { path: `/pdb/query/v4?query=${query}` })).json.map(({ certname }) => certname);
}

export async function loadPuppetDb(url: string, nodes: number) {
  assert.match(new URL(url).hostname, /^(127\.0\.0\.1|localhost)$/, 'The PuppetDB must be on loopback.');
  assert.deepEqual(await certnames(url), [], 'The PuppetDB must be empty.');
  for (let index = 0; index < nodes; index++) {
    const certname = certnameOf(index);
    const resources = resourcesOf(index).map(({ parametersJson, collectedFrom: _, ...resource }) => ({
      ...resource,
      parameters: JSON.parse(parametersJson),
    }));
    const unknown = { transaction_uuid: null, catalog_uuid: null, code_id: null, producer: null };
    const catalog = { certname, version: '1', environment: 'production', edges: [], resources, ...unknown };
    await ask(
      { url },
      {
        path: `/pdb/cmd/v1?command=replace_catalog&version=9&certname=${certname}`,
        headers,
        body: JSON.stringify({ ...catalog, producer_timestamp: new Date() }),
      },
    );
  }
  for (const started = Date.now(); (await certnames(url)).length < nodes; await sleep(1000))
    assert.ok(Date.now() - started < LOAD_PATIENCE_MS, 'PuppetDB did not store every catalog.');
}
