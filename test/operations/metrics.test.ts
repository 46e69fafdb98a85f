import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';

const server = useServer({ topology: 'single' });

test('/metrics is for those who may read the fleet, and labels requests by route', async () => {
  await server.anonymous.request('/v3/modules/acme-secretname');
  expect((await server.anonymous.request('/metrics')).status).toBe(401);
  expect((await (await server.addUser('plain')).request('/metrics')).status).toBe(403);
  const { text } = await (await server.addUser('prometheus', ['VIEWER'], ['FLEET_READ'])).request('/metrics');
  expect(text).toMatch(
    /^fleetgraph_request_seconds_count\{method="GET",route="\/v3\/modules[^"]*",status="404"\} 1$/m,
  );
  expect(text).toMatch(/^fleetgraph_subgraph_seconds_count\{subgraph="modules"\} 1$/m);
  expect(text).toMatch(/^fleetgraph_sql_seconds_count [1-9]/m);
  expect(text).toMatch(/^fleetgraph_compile_queue 0$/m);
  expect(text).not.toContain('secretname');

  await server.restart({ publicMetrics: true });
  expect((await server.anonymous.request('/metrics')).status).toBe(200);
});
