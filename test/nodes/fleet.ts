import { randomUUID } from 'node:crypto';
import type { TestClient } from '../support/client.js';
import { moduleMetadata } from '../support/modules.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';

/** A code folder. Each environment maps its modules' folders to `owner-name@version`, or to null for no metadata. */
export function codeFolder(environments: Record<string, Record<string, string | null>>) {
  const files: Record<string, string> = {};
  for (const [environment, modules] of Object.entries(environments)) {
    files[`environments/${environment}/manifests/site.pp`] = '';
    for (const [folder, release] of Object.entries(modules)) {
      const root = `environments/${environment}/modules/${folder}`;
      const [name, version] = release?.split('@') ?? [];
      files[`${root}/manifests/init.pp`] = `class ${folder} {}\n`;
      if (release) files[`${root}/metadata.json`] = JSON.stringify(moduleMetadata(name, version));
    }
  }
  return writeFiles(scratchFolder(), files);
}

export function factsJson(name: string, values: object, timestamp = new Date().toISOString()) {
  return JSON.stringify({ name, values, timestamp });
}

/** One entry of a report's `resource_statuses`, inside the given classes and defined resources. */
export function resource(reference: string, containers: string[], more: object = {}) {
  const [, type, title] = /^(.*?)\[(.*)\]$/s.exec(reference)!;
  const containment_path = ['Stage[main]', ...containers, reference];
  return { [reference]: { resource_type: type, title, containment_path, events: [], ...more } };
}

/** `resource_statuses` with one untouched resource in each class. */
export function inClasses(...classes: string[]) {
  return Object.assign({}, ...classes.map((name) => resource(`File[/srv/${name}]`, [name])));
}

export function reportJson(host: string, more: object = {}) {
  return JSON.stringify({
    host,
    time: new Date().toISOString(),
    report_format: 12,
    status: 'unchanged',
    environment: 'production',
    transaction_uuid: randomUUID(),
    logs: [],
    metrics: {},
    resource_statuses: {},
    ...more,
  });
}

export const SUBMIT_FACTS = `mutation ($certname: String!, $environment: String, $json: String!) {
  submitFacts(certname: $certname, environment: $environment, factsJson: $json) { certname }
}`;

export const SUBMIT_REPORT = `mutation ($certname: String!, $json: String!) {
  submitReport(certname: $certname, reportJson: $json) { id }
}`;

export const CLASSIFY = `mutation ($certname: String!, $input: NodeClassificationInput!) {
  classifyNode(certname: $certname, input: $input) { certname }
}`;

export function sendFacts(client: TestClient, certname: string, values: object, environment = 'production') {
  return client.query(SUBMIT_FACTS, { certname, environment, json: factsJson(certname, values) });
}

/** Gives the stored report's id. */
export async function sendReport(client: TestClient, certname: string, more: object = {}): Promise<string> {
  return (await client.query(SUBMIT_REPORT, { certname, json: reportJson(certname, more) })).submitReport.id;
}

export async function readNode(client: TestClient, certname: string, fields: string) {
  const query = `query ($certname: String!) { node(certname: $certname) { ${fields} } }`;
  return (await client.query(query, { certname })).node;
}

/** The certnames that pass a filter. */
export async function findNodes(client: TestClient, filter: object, orderBy = 'CERTNAME') {
  const { nodes } = await client.query(
    `query ($filter: NodeFilter, $orderBy: NodeOrder!) {
      nodes(filter: $filter, orderBy: $orderBy, first: 1000) { totalCount items { certname } }
    }`,
    { filter, orderBy },
  );
  if (nodes.totalCount !== nodes.items.length) throw new Error('totalCount disagrees with the items.');
  return certnamesOf(nodes);
}

export function certnamesOf(page: { items: { certname: string }[] }) {
  return page.items.map(({ certname }) => certname);
}

/** Asks the nodes subgraph as another subgraph would, or as the gateway would for `caller`. */
export function askSubgraph(
  server: TestServer,
  query: string,
  variables = {},
  caller: any = { kind: 'system' },
) {
  return server.subgraph('nodes').execute({ query, variables }, { caller, requestId: 'test' }) as Promise<{
    data?: any;
    errors?: any[];
  }>;
}

export function hoursAgo(hours: number) {
  return new Date(Date.now() - hours * 3_600_000).toISOString();
}
