import { expect, onTestFinished, test } from 'vitest';
import { startMariadb } from '../../scripts/mariadb.js';
import { packModule, publishModule, uploadModule } from '../support/modules.js';
import { needsProgram } from '../support/programs.js';
import { scratchDatabase } from '../support/scratch.js';
import { startServer } from '../support/server.js';

test('while the database is away every API says so, and when it returns all goes on', async (context) => {
  needsProgram(context, 'mariadbd', 'mariadb-server');
  const mariadb = await startMariadb();
  onTestFinished(() => mariadb.remove());
  const server = await startServer({ flags: { database: (await scratchDatabase(mariadb.url)).url } });
  await publishModule(server.admin, 'acme-web', '1.0.0');
  const second = await packModule('acme-web', '2.0.0');

  await mariadb.stop();
  const paths = [
    '/v3/modules/acme-web',
    '/v3/releases',
    '/v4/search',
    '/puppet-ca/v1/certificate/n1.test',
    '/users/admin',
  ];
  for (const client of [server.anonymous, server.admin]) {
    for (const path of paths) {
      const { status, text } = await client.request(path);
      expect([path, status, text]).toEqual([
        path,
        503,
        expect.stringContaining('The database cannot be reached.'),
      ]);
    }
  }
  for (const path of ['/puppet/v3/node/n1.test?environment=production', '/inventory/v1/query/connections']) {
    const { status, headers } = await server.admin.request(path);
    // Retry-After would put an agent to sleep.
    expect([path, status, headers['retry-after']]).toEqual([path, 503, undefined]);
  }
  expect((await uploadModule(server.admin, second)).status).toBe(503);
  expect(await server.anonymous.errorCode('{ module(slug: "acme-web") { slug } }')).toBe('UNAVAILABLE');

  await mariadb.start();
  expect((await uploadModule(server.admin, second)).status).toBe(201);
  expect((await server.anonymous.request('/v3/releases?module=acme-web')).json.pagination.total).toBe(2);
});
