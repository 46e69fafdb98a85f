import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DeployLog } from '../../subgraphs/environments/history/deploy-log.js';
import { DeployRow } from '../../subgraphs/environments/history/entities.js';
import { SetMemberRow } from '../../subgraphs/nodes/history/entities.js';
import {
  askSubgraph,
  certnamesOf,
  codeFolder,
  hoursAgo,
  inClasses,
  readNode,
  sendReport,
} from '../nodes/fleet.js';
import { moduleMetadata } from '../support/modules.js';
import { needsProgram } from '../support/programs.js';
import { writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';

const web = 'acme-web@1.0.0';
const code = codeFolder({
  production: { web, db: 'acme-db@1.0.0', old: 'acme-old@1.0.0', profile: null },
  staging: { web: 'acme-web@2.0.0', db: 'acme-db@1.0.0', fresh: 'acme-fresh@0.1.0', profile: null },
  rolling: { web, old: null },
  held: { web },
  released: { web },
  raced: { web },
  versioned: {},
  branch: {},
});
const write = (environment: string, path: string, text: string) =>
  writeFiles(code, { [`environments/${environment}/${path}`]: text });
const release = (environment: string, name: string, version: string) =>
  write(
    environment,
    `modules/${name}/metadata.json`,
    JSON.stringify(moduleMetadata(`acme-${name}`, version)),
  );
write('held', 'environment.conf', 'manifest = none\nenvironment_timeout = unlimited\n');
write('rolling', 'environment.conf', 'manifest = none\n');
write('versioned', 'environment.conf', 'config_version = /bin/echo 4f2a91c\n');

const server = useServer({ flags: { code } });
const { admin } = server;
const database = () => server.subgraph('environments').services.database;
const sweep = () => server.subgraph('environments').runJob('notice-deploys');
const stored = (environmentName: string) =>
  database()
    .getRepository(DeployRow)
    .find({ where: { environmentName }, order: { number: 'ASC' } });
const compile = (environment: string) =>
  admin.query(
    `mutation { compileCatalog(input: { certname: "any.test", environment: "${environment}" }) { format } }`,
  );

/** Each deploy as its actor and the changes to its modules. */
async function deploys(filter: object) {
  const { deploys } = await admin.query(
    `query ($filter: DeployFilter) { deploys(filter: $filter) { items {
      actor moduleChanges { items { name before { id } after { id } } } } } }`,
    { filter },
  );
  return deploys.items.map(({ actor, moduleChanges }) => [
    actor,
    ...moduleChanges.items.map(({ before, after }) => `${before?.id ?? ''} > ${after?.id ?? ''}`),
  ]);
}

test('code that is changed on disk is noticed by the sweep or by the next compile', async () => {
  await sweep();
  release('rolling', 'web', '1.1.0');
  release('rolling', 'fresh', '0.1.0');
  rmSync(`${code}/environments/rolling/modules/old`, { recursive: true });
  await sweep();
  await compile('rolling');
  expect(await stored('rolling')).toHaveLength(2);
  write('rolling', 'data/common.yaml', 'a: 1\n');
  await Promise.all([compile('rolling'), compile('rolling')]);
  const rows = await stored('rolling');
  expect(rows.map(({ previousCodeId }) => previousCodeId)).toEqual([null, rows[0].codeId, rows[1].codeId]);
  const second = [null, ' > fresh/acme-fresh/0.1.0', 'old// > ', 'web/acme-web/1.0.0 > web/acme-web/1.1.0'];
  expect(await deploys({ environment: 'rolling' })).toEqual([
    [null],
    second,
    [null, ' > old//', ' > web/acme-web/1.0.0'],
  ]);
  for (const module of ['fresh', 'acme/fresh'])
    expect(await deploys({ environment: 'rolling', module })).toEqual([second]);
  expect(await deploys({ before: hoursAgo(1) })).toEqual([]);
  await expect(deploys({ environment: 'nosuch' })).rejects.toThrow(/nosuch/);
  write('rolling', 'data/common.yaml', 'a: 2\n');
  const { environment } = await admin.query(
    '{ environment(name: "rolling") { codeId deploys(first: 1) { items { codeId } } } }',
  );
  expect(environment.deploys.items).toEqual([{ codeId: environment.codeId }]);
});

test('held code is deployed by its flush, which names who did it', async () => {
  await compile('held');
  release('held', 'web', '1.2.0');
  await sweep();
  await compile('held');
  expect(await deploys({ environment: 'held' })).toHaveLength(1);
  await admin.query('mutation { deleteEnvironmentCache(environment: "held") }');
  await compile('held');
  expect(await deploys({ environment: 'held' })).toEqual([
    ['user:admin', 'web/acme-web/1.0.0 > web/acme-web/1.2.0'],
    [null, ' > web/acme-web/1.0.0'],
  ]);
  write('held', 'data/common.yaml', 'a: 1\n');
  await admin.query('mutation { deleteEnvironmentCache }');
  expect((await deploys({ environment: 'held' }))[0]).toEqual(['user:admin']);
});

test('a deploy learns its config_version from the first catalog', async (context) => {
  needsProgram(context, 'puppet');
  await compile('versioned');
  expect(await stored('versioned')).toMatchObject([{ configurationVersion: '4f2a91c' }]);
});

test('two replicas write one row for each deploy, though one lags, and a rollback is a deploy', async () => {
  const [first, second] = [new DeployLog(database()), new DeployLog(database())];
  const see = (replica, codeId) => replica.record({ environmentName: 'shared', codeId, modules: () => [] });
  await Promise.all([see(first, 'a'), see(second, 'a')]);
  await Promise.all([see(first, 'b'), see(second, 'b')]);
  for (const codeId of ['c', 'd']) await see(first, codeId);
  for (const codeId of ['b', 'c', 'd', 'c']) await see(second, codeId);
  for (const codeId of ['d', 'c']) await see(first, codeId);
  expect((await stored('shared')).map(({ codeId }) => codeId)).toEqual(['a', 'b', 'c', 'd', 'c']);
});

test('retention leaves an environment its latest deploy until it is removed', async () => {
  await sweep();
  release('branch', 'web', '1.0.0');
  await sweep();
  await database().transaction((transaction) =>
    transaction
      .getRepository(DeployRow)
      .update({ environmentName: 'branch' }, { deployedAt: Date.parse(hoursAgo(91 * 24)) }),
  );
  await server.subgraph('environments').runJob('expire-deploys');
  expect(await stored('branch')).toMatchObject([{ number: 2 }]);
  rmSync(`${code}/environments/branch`, { recursive: true });
  await server.subgraph('environments').runJob('expire-deploys');
  expect(await stored('branch')).toEqual([]);
});

test('one operation shows that the failures began with a release, failed compiles included', async () => {
  const run = (certname, more = {}) =>
    sendReport(admin, certname, { environment: 'released', resource_statuses: inClasses('Web'), ...more });
  await sweep();
  for (const certname of ['r1.test', 'r2.test', 'r3.test']) await run(certname);
  release('released', 'web', '1.10.0');
  await run('r1.test', { status: 'failed' });
  await run('r2.test', {
    status: 'failed',
    resource_statuses: {},
    logs: [{ level: 'err', message: 'Could not retrieve catalog; skipping run' }],
  });
  const late = await run('r3.test', { time: hoursAgo(5) });
  const runs = (version, status = '') =>
    `runReports(filter: { environment: "released", ${status} moduleVersion: { module: "acme-web", version: "${version}" } })`;
  expect(
    await admin.query(`{
      deploys(filter: { module: "acme-web", environment: "released" }, first: 1) { items { moduleChanges { items { after { version } } } } }
      earlier: ${runs('< 1.9.0')} { totalCount }
      failedEarlier: ${runs('< 1.9.0', 'status: FAILED')} { totalCount }
      failedLater: ${runs('>= 1.9.0', 'status: FAILED')} { items { certname modules { items { slug version } } } }
      runReport(id: "${late}") { modules { totalCount } }
    }`),
  ).toEqual({
    deploys: { items: [{ moduleChanges: { items: [{ after: { version: '1.10.0' } }] } }] },
    earlier: { totalCount: 3 },
    failedEarlier: { totalCount: 0 },
    failedLater: {
      items: ['r2.test', 'r1.test'].map((certname) => ({
        certname,
        modules: { items: [{ slug: 'acme-web', version: '1.10.0' }] },
      })),
    },
    runReport: { modules: null },
  });
  await expect(admin.query(`{ ${runs('newest')} { totalCount } }`)).rejects.toThrow(/not a version/);

  const sets = () =>
    server.subgraph('nodes').services.database.getRepository(SetMemberRow).countBy({ version: '1.10.0' });
  await server.subgraph('nodes').runJob('sweep-module-sets');
  expect(await sets()).toBe(1);
  await admin.query('mutation { a: deleteNode(certname: "r1.test") b: deleteNode(certname: "r2.test") }');
  await server.subgraph('nodes').runJob('sweep-module-sets');
  expect(await sets()).toBe(0);
});

test('a run keeps the versions of its catalog, though a release arrives before its report', async () => {
  await askSubgraph(
    server,
    `mutation { recordCatalog(certname: "slow.test", environment: "raced", classes: ["web"], uses: [], actor: "node:slow.test") }`,
  );
  release('raced', 'web', '2.0.0');
  await sendReport(admin, 'slow.test', { environment: 'raced', resource_statuses: inClasses('Web') });
  const fields = 'latestReport { modules { items { version } } } changes { items { after actor } }';
  expect(await readNode(admin, 'slow.test', fields)).toEqual({
    latestReport: { modules: { items: [{ version: '1.0.0' }] } },
    changes: { items: [] },
  });
  await admin.query(
    'mutation { compileCatalog(input: { certname: "slow.test", environment: "rolling" }) { format } }',
  );
  expect((await readNode(admin, 'slow.test', fields)).changes.items).toContainEqual({
    after: 'rolling',
    actor: 'user:admin',
  });
});

test('a comparison finds what differs, with or without a new version, and the nodes that use it', async () => {
  write('staging', 'modules/profile/manifests/init.pp', 'class profile { include db }\n');
  write('staging', 'data/common.yaml', 'a: 1\n');
  write('staging', 'Puppetfile', 'mod "acme-web", "2.0.0"\n');
  const uses = { web1: ['Web', 'Profile'], web2: ['Web'], db1: ['Db'], old1: ['Old'], retired: ['Web'] };
  for (const [name, classes] of Object.entries(uses))
    await sendReport(admin, `${name}.test`, { resource_statuses: inClasses(...classes) });
  await sendReport(admin, 'tester.test', { environment: 'staging', resource_statuses: inClasses('Web') });
  await admin.query('mutation { deactivateNode(certname: "retired.test") { id } }');
  const compare = (candidate) =>
    admin.query(`{ environmentComparison(base: "production", candidate: "${candidate}") {
      modules { items { name base { version } candidate { version } nodes { totalCount } } }
      otherFiles otherFileCount
      nodes { items { certname } }
      some: nodes(filter: { search: "web" }) { totalCount }
    } }`);
  const { modules, nodes, ...rest } = (await compare('staging')).environmentComparison;
  expect(
    modules.items.map(({ name, base, candidate, nodes }) => [name, base, candidate, nodes.totalCount]),
  ).toEqual([
    ['fresh', null, { version: '0.1.0' }, 0],
    ['old', { version: '1.0.0' }, null, 1],
    ['profile', { version: null }, { version: null }, 1],
    ['web', { version: '1.0.0' }, { version: '2.0.0' }, 2],
  ]);
  expect(certnamesOf(nodes)).toEqual(['old1.test', 'web1.test', 'web2.test']);
  expect(rest).toEqual({ otherFiles: ['data/common.yaml'], otherFileCount: 1, some: { totalCount: 2 } });
  expect((await compare('production')).environmentComparison).toMatchObject({
    modules: { items: [] },
    nodes: { items: [] },
  });
  await expect(compare('stagign')).rejects.toThrow(/stagign/);
});
