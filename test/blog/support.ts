import { expect } from 'vitest';
import type { TestClient } from '../support/client.js';
import type { TestServer } from '../support/server.js';

/** For suites that are not about the limits. */
export const UNLIMITED = { blogAnonymousRateLimit: 100_000, blogWritesPerMinute: 100_000 };

export const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/;

export function patch(client: TestClient, path: string, json: object) {
  return client.request(path, { method: 'PATCH', json });
}

export async function statusOf(client: TestClient, path: string, method = 'GET', json?: object) {
  return (await client.request(path, { method, json })).status;
}

export async function create(client: TestClient, path: string, json: object) {
  const answer = await client.request(path, { json });
  expect(answer.status, answer.text).toBe(201);
  return answer.json;
}

export function pathOf({ url }: { url: string }) {
  return url.replace(/^http:\/\/[^/]+/, '');
}

export function putFile(client: TestClient, path: string, content: string | Buffer, more = {}, headers = {}) {
  const json = { message: 'Write a file', content: Buffer.from(content).toString('base64'), ...more };
  return client.request(path, { method: 'PUT', json, headers });
}

export function addOrganization(server: TestServer, login: string, members: string[]) {
  const mutation =
    'mutation ($input: CreateOrganizationInput!) { createOrganization(input: $input) { login } }';
  return server.admin.query(mutation, { input: { login, members } });
}

/** The same user with a narrower token. */
export async function withScopes(server: TestServer, client: TestClient, ...scopes: string[]) {
  return server.as((await create(client, '/authorizations', { scopes })).token);
}

/** A 422's faults, as `field code`. */
export function faultsOf(answer: { status: number; json: any }) {
  expect(answer.status).toBe(422);
  return answer.json.errors.map(({ field, code }) => `${field} ${code}`);
}
