import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { sendReport } from '../nodes/fleet.js';
import { needsProgram, run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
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

test('few environments have series of their own, and strangers get no names', async () => {
  await server.restart({ publicMetrics: true });
  for (let number = 10; number < 62; number++)
    await sendReport(server.admin, `host${number}`, { environment: `branch${number}`, status: 'failed' });
  await sendReport(server.admin, 'second', { environment: 'branch61', status: 'failed' });
  const failed = async (client) =>
    (await client.request('/metrics')).text.match(/^fleetgraph_nodes\{health="failed".*/gm);
  expect(await failed(server.anonymous)).toEqual(['fleetgraph_nodes{health="failed"} 53']);
  const named = await failed(server.admin);
  expect(named).toHaveLength(51);
  expect(named).toContain('fleetgraph_nodes{health="failed",environment="branch61"} 2');
  expect(named).toContain('fleetgraph_nodes{health="failed",environment="(other)"} 2');
});

test("the example alerts pass promtool, and each fires on the server's own series", async (context) => {
  needsProgram(context, 'promtool', 'prometheus');
  const rules = packagePath('docs', 'alerts.yml');
  expect(await run('promtool', ['check', 'rules', '--lint-fatal', rules])).toMatchObject({ code: 0 });

  const { text } = await server.admin.request('/metrics');
  const series = text.match(/^fleetgraph_(nodes|certificate|fleet_up)\S*/gm)!;
  const trouble = /compile_failed|"failed|silent|days_7_to_30|requests/;
  const firing = (valueOf: (name: string) => boolean, alerts: string[]) => ({
    interval: '5m',
    input_series: series.map((name) => ({ series: name, values: `${Number(valueOf(name))}+0x14` })),
    promql_expr_test: [
      {
        expr: 'group by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '70m',
        exp_samples: alerts.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  });
  const tests = [
    firing((name) => /fleet_up|unchanged|over_365/.test(name), []),
    firing((name) => /unchanged/.test(name), ['FleetgraphCannotCount']),
    firing(
      (name) => trouble.test(name) || name.includes('fleet_up'),
      ['CatalogsDoNotCompile', 'RunsFail', 'NodesAreSilent', 'CertificatesExpire', 'RequestsWait'].map(
        (name) => `Puppet${name}`,
      ),
    ),
  ];
  const cwd = writeFiles(scratchFolder(), {
    'tests.yml': JSON.stringify({ rule_files: [rules], evaluation_interval: '5m', tests }),
  });
  expect(await run('promtool', ['test', 'rules', 'tests.yml'], { cwd })).toMatchObject({ code: 0 });
});
