import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TestClient } from '../support/client.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';

export const JSON_TYPE = 'application/json';
export const BINARY = 'application/octet-stream';
export const AGENT_FORMATS = 'application/vnd.puppet.rich+json, application/json, text/pson';

/** A code folder that tests deploy to while the server runs. */
export class Site {
  readonly folder = scratchFolder();

  path(environment: string, path = '') {
    return join(this.folder, 'environments', environment, path);
  }

  deploy(environment: string, files: Record<string, string | Buffer> = {}) {
    mkdirSync(this.path(environment), { recursive: true });
    writeFiles(this.path(environment), files);
    return this;
  }

  link(environment: string, path: string, destination: string) {
    mkdirSync(dirname(this.path(environment, path)), { recursive: true });
    symlinkSync(destination, this.path(environment, path));
    return this;
  }
}

export function digest(content: string | Buffer, algorithm = 'sha256') {
  return createHash(algorithm).update(content).digest('hex');
}

/** GET below /puppet/v3, in `production` unless the path names an environment. */
export function get(
  client: TestClient,
  path: string,
  accept = path.includes('content/') ? BINARY : JSON_TYPE,
) {
  const environment = /[?&]environment=/.test(path)
    ? ''
    : `${path.includes('?') ? '&' : '?'}environment=production`;
  return client.request(`/puppet/v3/${path}${environment}`, { headers: { accept } });
}

interface CatalogOptions {
  certname?: string;
  /** The values, or their JSON text. */
  facts?: object | string;
  accept?: string;
  fields?: Record<string, string>;
}

/** Asks for a catalog as an agent does, with the facts encoded twice. */
export function postCatalog(
  client: TestClient & { certname?: string },
  environment: string,
  { certname = client.certname, facts = {}, accept = AGENT_FORMATS, fields }: CatalogOptions = {},
) {
  const values = typeof facts === 'string' ? facts : JSON.stringify(facts);
  const form = new URLSearchParams({
    environment,
    facts_format: JSON_TYPE,
    facts: encodeURIComponent(`{"name":"${certname}","values":${values}}`),
    ...fields,
  });
  return postForm(client, `catalog/${certname}`, form.toString(), accept);
}

export function postForm(client: TestClient, path: string, body: string | Buffer, accept = AGENT_FORMATS) {
  const headers = { accept, 'content-type': 'application/x-www-form-urlencoded' };
  return client.request(`/puppet/v3/${path}`, { headers, body });
}

export const STATIC = { fields: { static_catalog: 'true', checksum_type: 'sha256.sha384.md5' } };

export function parametersOf(catalog, type: string, title: string) {
  if (!catalog.resources) throw new Error(`Not a catalog: ${JSON.stringify(catalog)}`);
  return catalog.resources.find((resource) => resource.type === type && resource.title === title)?.parameters;
}

export function classify(server: TestServer, certname: string, input: object) {
  return server.admin.query(
    `mutation ($certname: String!, $input: NodeClassificationInput!) {
      classifyNode(certname: $certname, input: $input) { certname }
    }`,
    { certname, input },
  );
}

export function putBucket(client: TestClient, key: string, body: string | Buffer) {
  return client.request(`/puppet/v3/file_bucket_file/${key}?environment=production`, {
    method: 'PUT',
    headers: { accept: BINARY, 'content-type': BINARY },
    body,
  });
}

/** An auth.conf that opens /puppet/v4/catalog to one certificate. */
export function allowingTool(certname: string) {
  const rule = `{ name: tools, sort-order: 500, allow: "${certname}"
    match-request { type: regex, path: "^/puppet/v4/catalog/?$", method: post } }`;
  const open = `{ name: ca, sort-order: 500, allow-unauthenticated: true
    match-request { type: path, path: "/puppet-ca/v1/certificate" } }`;
  const text = `authorization { version: 1, rules: [${rule}, ${open}] }`;
  return `${writeFiles(scratchFolder(), { 'auth.conf': text })}/auth.conf`;
}
