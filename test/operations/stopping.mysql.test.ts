import { expect, test } from 'vitest';
import { publishModule } from '../support/modules.js';
import { PATIENT, startProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';
import { databaseBehindProxy } from './database-proxy.js';

test('SIGTERM ends a server whose database is frozen', async () => {
  const proxy = await databaseBehindProxy();
  const server = await startProcess(['serve', '--data', scratchFolder(), '--database', proxy.url], PATIENT);
  await publishModule(server.admin, 'acme-web', '1.0.0');
  // Its count has yet to be stored.
  await server.anonymous.request('/v3/files/acme-web-1.0.0.tar.gz');
  proxy.freeze();
  const waiting = server.anonymous.request('/v3/modules/acme-web').catch(() => null);
  expect((await server.anonymous.request('/readyz')).status).toBe(503);
  expect(await server.stop('SIGTERM')).toBe(0);
  expect((await waiting)?.status).not.toBe(200);
});
