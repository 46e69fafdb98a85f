import { describe, expect, test } from 'vitest';
import type { TestClient } from '../support/client.js';
import { httpsClient } from '../support/nodes.js';
import { ADMIN_PASSWORD, USER_PASSWORD, useServer } from '../support/server.js';

const ADMIN = { login: 'admin', password: ADMIN_PASSWORD };

function signIn(client: TestClient, json: unknown = ADMIN, headers = {}) {
  return client.request('/graphql/session', { json, headers });
}

async function cookieOf(client: TestClient, json?: unknown) {
  return (await signIn(client, json)).headers['set-cookie'].split(';')[0];
}

async function viewerWith(client: TestClient, headers: Record<string, string>) {
  const { json } = await client.request('/graphql', { json: { query: '{ viewer { login } }' }, headers });
  return json.errors?.[0].extensions.code ?? json.data.viewer?.login ?? null;
}

describe('the session cookie', () => {
  const server = useServer({ flags: { publicUrl: 'https://fleet.example.com' } });
  const { anonymous } = server;

  test('holds the secret, which no body or script gets', async () => {
    const { status, text, headers } = await signIn(anonymous);
    const { port } = new URL(server.url);
    expect({ status, text }).toEqual({ status: 204, text: '' });
    expect(headers['set-cookie']).toMatch(
      new RegExp(
        `^fleetgraph-session-${port}=[0-9a-f]{64}; Max-Age=\\d+; Path=/; HttpOnly; SameSite=Strict$`,
      ),
    );
  });

  test('is Secure over HTTPS, and behind a proxy at an https public address', async () => {
    const secure = /^__Host-fleetgraph-session[-\d]*=.*; HttpOnly; Secure; SameSite=Strict$/;
    const https = await httpsClient(server);
    expect((await signIn(https)).headers['set-cookie']).toMatch(secure);
    expect(await viewerWith(https, { cookie: await cookieOf(https) })).toBe('admin');
    const proxied = await signIn(anonymous, ADMIN, { origin: 'https://fleet.example.com' });
    expect(proxied.headers['set-cookie']).toMatch(secure);
  });

  test('counts on /graphql and /reports, and on no REST API, nor on an upload that a form could send', async () => {
    const headers = { cookie: await cookieOf(anonymous) };
    const statusOf = async (path: string, body?: string) =>
      (await anonymous.request(path, { headers, body })).status;
    expect(await viewerWith(anonymous, headers)).toBe('admin');
    expect(await statusOf('/reports/drift')).toBe(200);
    for (const path of [
      '/user',
      '/v4/whoami',
      '/metrics',
      '/puppet-ca/v1/certificate_statuses/any',
      '/inventory/v1/query/connections',
    ]) {
      expect(await statusOf(path), path).toBeOneOf([401, 403]);
    }
    expect(await statusOf('/graphql/upload/modules', 'bytes')).toBe(401);
    const upload = async (more: object) =>
      (
        await anonymous.request('/graphql/upload/modules', {
          headers: { ...headers, ...more },
          body: 'bytes',
        })
      ).status;
    for (const type of ['text/plain', 'multipart/form-data', 'application/x-www-form-urlencoded'])
      expect(await upload({ 'content-type': type }), type).toBe(401);
    const binary = { 'content-type': 'application/octet-stream' };
    expect(await upload({ ...binary, 'sec-fetch-site': 'same-site' })).toBe(401);
    expect(await upload(binary)).toBe(200);
  });

  test('gives way to an Authorization header, even a wrong one', async () => {
    const bob = await server.addUser('bob');
    const headers = { cookie: await cookieOf(anonymous) };
    expect(await viewerWith(bob, headers)).toBe('bob');
    expect(await viewerWith(server.as('0'.repeat(64)), headers)).toBe('UNAUTHENTICATED');
  });

  test.each([
    [{ 'sec-fetch-site': 'cross-site' }],
    [{ 'sec-fetch-site': 'same-site' }],
    [{ origin: 'http://127.0.0.1:1' }],
    [{ origin: 'null' }],
  ])('does nothing for a page of another origin: %o', async (from) => {
    const cookie = await cookieOf(anonymous);
    const headers = { cookie, ...from };
    expect(await viewerWith(anonymous, headers)).toBeNull();
    expect((await anonymous.request('/reports/drift', { headers })).status).toBe(401);
    expect((await signIn(anonymous, ADMIN, from)).status).toBe(403);
    expect((await anonymous.request('/graphql/session', { method: 'DELETE', headers })).status).toBe(403);
    expect(await viewerWith(anonymous, { cookie, origin: server.url })).toBe('admin');
  });

  test('is of no use to a form, from a browser that names no origin', async () => {
    const headers = { cookie: await cookieOf(anonymous), 'content-type': 'text/plain' };
    const body = JSON.stringify({ query: 'mutation { signOut }', ...ADMIN });
    for (const path of ['/graphql', '/graphql/session']) {
      expect((await anonymous.request(path, { headers, body })).status, path).toBe(400);
    }
    expect(await viewerWith(anonymous, { cookie: headers.cookie })).toBe('admin');
  });

  test('signing out ends the session, and what is left of the cookie breaks nothing public', async () => {
    await server.addUser('carol');
    const headers = { cookie: await cookieOf(anonymous, { login: 'carol', password: USER_PASSWORD }) };
    const signOut = () => anonymous.request('/graphql/session', { method: 'DELETE', headers });
    expect((await signOut()).headers['set-cookie']).toMatch(/=; Max-Age=0;/);
    expect(await viewerWith(anonymous, headers)).toBeNull();
    expect(await viewerWith(anonymous, { cookie: headers.cookie.replace(/=.*/, '=%ZZ"; ;=') })).toBeNull();
    expect((await signOut()).status).toBe(204);
  });

  test.each([
    [{ login: 'admin', password: 'not the password' }, 401],
    [{ login: 'admin' }, 400],
    [null, 400],
    [{ login: 'admin', password: 'x'.repeat(16 * 1024) }, 413],
  ])('is not given for bad credentials (%#)', async (json, status) => {
    const answer = await signIn(anonymous, json);
    expect([answer.status, answer.headers['set-cookie']]).toEqual([status, undefined]);
    expect(answer.json.errors[0].message).toMatch(/\w+ \w+/);
  });
});
