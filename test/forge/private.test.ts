import { beforeAll, expect, test } from 'vitest';
import { publishModule } from '../support/modules.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const server = useServer({ flags: { private: true } });

beforeAll(async () => {
  await publishModule(server.admin, 'acme-web', '1.0.0');
});

test.for([
  '/v3/users',
  '/v3/users/acme',
  '/v3/modules',
  '/v3/modules/acme-web',
  '/v3/modules/acme-none',
  '/v3/releases',
  '/v3/releases?module=acme-web',
  '/v3/releases/acme-web-1.0.0',
  '/v3/releases/acme-web-1.0.0/plans',
  '/v3/files/acme-web-1.0.0.tar.gz',
  '/api/v1/releases.json?module=acme/web',
])('%s needs a good token', async (path) => {
  expect((await server.anonymous.request(path)).status).toBe(401);
  expect((await server.as('0'.repeat(64)).request(path)).status).toBe(401);
  expect((await server.admin.request(path)).status).toBe(path.endsWith('none') ? 404 : 200);
});

test.for([
  'moduleDownloadsByDay { date }',
  'modulesChangedAt',
  'resolveModules(requirements: []) { releases { slug } }',
])('%s needs a token', async (field) => {
  expect(await server.anonymous.errorCode(`{ ${field} }`)).toBe('UNAUTHENTICATED');
});

test('a token may be bare, Bearer or Basic, and shared caches are told to keep nothing', async () => {
  for (const authorization of [
    ADMIN_TOKEN,
    `Bearer ${ADMIN_TOKEN}`,
    `Basic ${btoa(`anyone:${ADMIN_TOKEN}`)}`,
  ]) {
    const { status, headers } = await server.anonymous.request('/v3/files/acme-web-1.0.0.tar.gz', {
      headers: { authorization },
    });
    expect([status, headers['cache-control']]).toEqual([200, 'private, must-revalidate']);
  }
});

test('a token in the base path works, and is neither logged nor echoed', async () => {
  const under = (token: string, path: string) => server.anonymous.request(`/forge/token/${token}${path}`);
  const listed = await under(ADMIN_TOKEN, '/v3/releases?module=acme-web');
  expect(listed.json.results).toHaveLength(1);
  const missing = await under(ADMIN_TOKEN, '/v3/other');
  expect(missing.status).toBe(404);
  expect((await under('0'.repeat(64), '/v3/modules')).status).toBe(401);
  expect(server.logs.map(({ path }) => path)).toContain('/forge/token/:token/v3/releases');
  expect(JSON.stringify(server.logs) + listed.text + missing.text).not.toContain(ADMIN_TOKEN);
});
