import { expect } from 'vitest';
import type { TestClient } from '../support/client.js';
import type { TestServer } from '../support/server.js';

/** The body of a GET under /v4 that must succeed. */
export async function get(client: TestClient, path: string) {
  const answer = await client.request(`/v4/${path}`);
  expect(answer.status, `GET ${path}: ${answer.text}`).toBe(200);
  return answer.json;
}

export function put(client: TestClient, path: string, json: unknown) {
  return client.request(`/v4/${path}`, { method: 'PUT', json });
}

/** A PUT that must succeed with an empty body. */
export async function set(client: TestClient, path: string, json: unknown) {
  const { status, text } = await put(client, path, json);
  expect({ status, text }, `PUT ${path}`).toEqual({ status: 200, text: '' });
}

export function remove(client: TestClient, id: string) {
  return client.request(`/v4/${id}/archive`, { method: 'DELETE' });
}

/** An error as `404 not found`. */
export async function refusal(answer: ReturnType<TestClient['request']>) {
  const { status, text, json } = await answer;
  expect(json.Message, text).toBeTruthy();
  return `${status} ${json.Code}`;
}

export function refusalOf(client: TestClient, path: string) {
  return refusal(client.request(`/v4/${path}`));
}

export async function resolve(client: TestClient, id: string) {
  return (await get(client, `${id}/meta/any`)).Id;
}

export async function idsAt(client: TestClient, path: string) {
  return (await get(client, path)).map(({ Id }) => Id);
}

export async function download(client: TestClient, id: string, times = 1) {
  for (let count = 0; count < times; count++)
    expect((await client.request(`/v4/${id}/archive`)).status).toBe(200);
}

export function addGroup(server: TestServer, login: string, members: string[]) {
  return server.admin.query(
    'mutation ($login: String!, $members: [String!]) { createOrganization(input: { login: $login, members: $members }) { login } }',
    { login, members },
  );
}

export const CHALLENGE = '401 macaroon discharge required';
export const DENIED = '401 unauthorized';
