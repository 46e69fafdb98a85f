import { expect, test } from 'vitest';
import { ownServer } from './ca.js';

test('monitors see each service, and a 503 once the CA cannot be reached', async () => {
  const server = await ownServer({}, 'split');
  const get = (path: string) => server.anonymous.request(`/status/v1/${path}`);
  expect(Object.keys((await get('services')).json)).toEqual(['server', 'master', 'ca', 'status-service']);
  expect((await get('services/ca?level=debug')).json).toEqual({
    service_name: 'ca',
    service_version: expect.stringMatching(/^\d+\.\d+\.\d+$/),
    service_status_version: 1,
    detail_level: 'debug',
    state: 'running',
    status: {},
    active_alerts: [],
  });
  expect(await get('simple/ca')).toMatchObject({ status: 200, text: 'running' });
  expect((await get('services/jruby-metrics')).status).toBe(404);
  expect((await get('services?level=loud')).status).toBe(400);
  expect((await get('services/ca?service_status_version=2')).status).toBe(400);

  await server.parts.get('certificates')!.stop();
  expect(await get('simple/server')).toMatchObject({ status: 503, text: 'error' });
  expect(await get('services')).toMatchObject({ status: 503, json: { ca: { state: 'error' } } });
});
