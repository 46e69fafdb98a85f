import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { codeFolder, readNode } from '../nodes/fleet.js';
import { PuppetAgent } from '../support/agent.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { startServer } from '../support/server.js';

const RUN = `status health error { message file line resourceType resourceTitle } modules { items { slug } } latestReport {
  durationSeconds
  resources { items { title outcome } }
  logs(levels: [ERROR]) { items { message loggedAt } }
}`;

test("the real agent's facts and failed runs show in the graph", { timeout: 240_000 }, async (context) => {
  needsProgram(context, 'puppet');
  const [made, broken, skipped, simulated] = ['a', 'absent/b', 'c', 'd'].map((name) =>
    join(scratchFolder(), name),
  );
  const code = codeFolder({ production: { web: 'acme-web@1.0.0' } });
  const deploy = (body: string) =>
    writeFiles(join(code, 'environments/production'), {
      'manifests/site.pp': "include web\nif $facts['typo'] { include nosuchclass }",
      'modules/web/manifests/init.pp': `class web { ${body} }`,
    });
  deploy(`file { '${made}': content => 'a' } -> file { '${broken}': content => 'b' } -> file { '${skipped}': content => 'c' }
    file { '${simulated}': content => 'd', noop => true }`);
  const server = await startServer({ flags: { code } });
  const agent = await new PuppetAgent(server, 'reporter.test').enrol();

  const upload = await agent.puppet(['facts', 'upload'], { env: { FACTER_city: 'Zürich' } });
  expect(upload.code, upload.output).toBe(0);
  expect(await readNode(server.admin, agent.certname, 'status fact(path: "city")')).toEqual({
    status: 'UNREPORTED',
    fact: 'Zürich',
  });

  const simulation = await agent.run(['--noop']);
  expect(await readNode(server.admin, agent.certname, RUN), simulation.output).toMatchObject({
    status: 'UNCHANGED',
    health: 'PENDING',
    error: null,
  });

  const partial = await agent.run();
  expect(partial.code, partial.output).toBe(6);
  const modules = { items: [{ slug: 'acme-web' }] };
  const afterPartial = await readNode(server.admin, agent.certname, RUN);
  expect(afterPartial).toMatchObject({
    status: 'FAILED',
    health: 'FAILED',
    error: { resourceType: 'File', resourceTitle: broken, file: expect.stringMatching(/init\.pp$/), line: 1 },
    modules,
    latestReport: { durationSeconds: expect.any(Number) },
  });
  expect(
    Object.fromEntries(
      afterPartial.latestReport.resources.items.map(({ title, outcome }) => [title, outcome]),
    ),
  ).toEqual({
    [made]: 'CHANGED',
    [broken]: 'FAILED',
    [skipped]: 'SKIPPED',
    [simulated]: 'PENDING',
  });

  await server.admin.query(
    'mutation { classifyNode(certname: "reporter.test", input: { classes: [{ name: "absent" }] }) { certname } }',
  );
  const refused = await agent.run();
  expect(refused.code, refused.output).toBe(1);
  const afterRefusal = await readNode(server.admin, agent.certname, RUN);
  expect(afterRefusal).toMatchObject({
    status: 'FAILED',
    health: 'COMPILE_FAILED',
    error: { message: expect.stringContaining('absent') },
    modules,
    latestReport: { resources: { items: [] } },
  });
  expect(afterRefusal.latestReport.logs.items).toContainEqual({
    message: expect.stringContaining('absent'),
    loggedAt: expect.any(String),
  });

  // Unlike --test, a scheduled run falls back on its cached catalog, and then reports success.
  mkdirSync(dirname(broken));
  const scheduled = ['agent', '--onetime', '--no-daemonize'];
  await agent.puppet(scheduled, { env: { FACTER_typo: 'yes' } });
  expect(await readNode(server.admin, agent.certname, RUN)).toMatchObject({
    status: 'CHANGED',
    health: 'COMPILE_FAILED',
    error: {
      message: expect.stringContaining('nosuchclass'),
      file: expect.stringMatching(/site\.pp$/),
      line: 2,
    },
  });

  await agent.puppet([...scheduled, '--use_cached_catalog']);
  expect(await readNode(server.admin, agent.certname, 'health latestReport { cachedCatalogStatus }')).toEqual(
    {
      health: 'PENDING',
      latestReport: { cachedCatalogStatus: 'explicitly_requested' },
    },
  );
});
