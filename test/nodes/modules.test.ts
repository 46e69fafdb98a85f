import { beforeAll, describe, expect, test } from 'vitest';
import { publishModule } from '../support/modules.js';
import { startServer, useServer } from '../support/server.js';
import {
  askSubgraph,
  certnamesOf,
  codeFolder,
  inClasses,
  readNode,
  resource,
  sendFacts,
  sendReport,
} from './fleet.js';

const code = codeFolder({
  production: { web: 'Acme/web@1.0.0', db: 'acme-db@2.0.0', ntp: 'elsewhere-ntp@3.0.0', profile: null },
  staging: { web: 'acme-web@1.1.0-rc1' },
  paged: { mail: 'acme-mail@1.0.0', dns: 'acme-dns@1.0.0' },
});
const server = useServer({ flags: { code } });
const { admin } = server;

beforeAll(async () => {
  for (const name of ['web', 'mail', 'dns']) await publishModule(admin, `acme-${name}`, '1.0.0');
  await publishModule(admin, 'acme-web', '1.1.0-rc1');
});

async function moduleNames(certname: string, client = admin) {
  return (await readNode(client, certname, 'modules { items { name } }')).modules.items.map(
    ({ name }) => name,
  );
}

async function recordCatalog(certname: string, environment: string, classes: string[]) {
  const query = `mutation ($certname: String!, $environment: String!, $classes: [String!]!) {
    recordCatalog(certname: $certname, environment: $environment, classes: $classes)
  }`;
  expect(await askSubgraph(server, query, { certname, environment, classes })).toEqual({
    data: { recordCatalog: true },
  });
}

describe("a node's modules", () => {
  test('come from the classes in its report, also those that are not in our Forge', async () => {
    await sendReport(admin, 'mixed.test', {
      resource_statuses: inClasses('Main', 'Web::Config', 'Ntp', 'Profile::Base', 'Inline'),
    });
    expect(
      await readNode(admin, 'mixed.test', 'classes modules { items { name version release { slug } } }'),
    ).toEqual({
      classes: ['inline', 'ntp', 'profile::base', 'web::config'],
      modules: {
        items: [
          { name: 'ntp', version: '3.0.0', release: null },
          { name: 'profile', version: null, release: null },
          { name: 'web', version: '1.0.0', release: { slug: 'acme-web-1.0.0' } },
        ],
      },
    });
  });

  test.each([
    ['a defined type', resource('File[/a]', ['Main', 'Web::Site[shop::a]'])],
    ['a class reference', { 'Class[Web::Config]': {} }],
    [
      'tags, in a report with no containment paths',
      { 'File[/a]': { tags: ['file', 'class', 'web::config'] } },
    ],
  ])('include one that is named only by %s', async (name, resource_statuses) => {
    const certname = name.replaceAll(/\W/g, '-');
    await sendReport(admin, certname, { resource_statuses });
    expect(await moduleNames(certname)).toEqual(['web']);
  });

  test('leave out one that merely shares a word with a tag or a title', async () => {
    await sendReport(admin, 'tagged.test', {
      resource_statuses: resource('Service[ntp]', ['Db'], { tags: ['web'] }),
    });
    expect(await moduleNames('tagged.test')).toEqual(['db']);
  });

  test('survive a failed run that reached no resource', async () => {
    await sendReport(admin, 'failing.test', { environment: 'staging', resource_statuses: inClasses('Web') });
    await sendReport(admin, 'failing.test', { environment: 'production', status: 'failed' });
    expect(
      await readNode(admin, 'failing.test', 'status environmentName modules { items { version } }'),
    ).toEqual({
      status: 'FAILED',
      environmentName: 'staging',
      modules: { items: [{ version: '1.1.0-rc1' }] },
    });
  });

  test('are those of the latest catalog and the latest report together', async () => {
    await recordCatalog('both.test', 'production', ['settings', 'db::params', 'web']);
    await sendReport(admin, 'both.test', { resource_statuses: inClasses('Web') });
    expect(await moduleNames('both.test')).toEqual(['db', 'web']);
    await recordCatalog('both.test', 'production', ['ntp']);
    await sendReport(admin, 'both.test', { resource_statuses: inClasses('Ntp') });
    expect(await moduleNames('both.test')).toEqual(['ntp']);
  });

  test('follow it to another environment, which later facts do not undo', async () => {
    await sendReport(admin, 'moving.test', { resource_statuses: inClasses('Web', 'Db') });
    await recordCatalog('moving.test', 'staging', ['web']);
    await sendFacts(admin, 'moving.test', {}, 'production');
    expect(
      await readNode(admin, 'moving.test', 'classes environmentName modules { items { version } }'),
    ).toEqual({
      classes: ['web'],
      environmentName: 'staging',
      modules: { items: [{ version: '1.1.0-rc1' }] },
    });
    const { current, candidate, environment } = await admin.query(`{
      current: release(slug: "acme-web-1.0.0") { usedBy { items { certname } } }
      candidate: release(slug: "acme-web-1.1.0-rc1") { usedBy { items { certname } } }
      environment(name: "staging") { nodes { items { certname } } }
    }`);
    const lists = [current.usedBy, candidate.usedBy, environment.nodes];
    expect(lists.map((page) => certnamesOf(page).includes('moving.test'))).toEqual([false, true, true]);
  });

  test('cost no write when a catalog repeats', async () => {
    await recordCatalog('steady.test', 'production', ['web']);
    const statements = await server.statementsOf(() => recordCatalog('steady.test', 'production', ['web']));
    expect(statements.filter((text) => /^(INSERT|UPDATE|DELETE)/.test(text))).toEqual([]);
  });

  test('stay, and the report is stored, while the environments subgraph is down', async () => {
    const split = await startServer({ topology: 'split', flags: { code } });
    await sendReport(split.admin, 'outage.test', { resource_statuses: inClasses('Web') });
    await split.parts.get('environments')!.stop();
    await sendReport(split.admin, 'outage.test', {
      status: 'changed',
      resource_statuses: inClasses('Web', 'Db'),
    });
    expect(await readNode(split.admin, 'outage.test', 'status')).toEqual({ status: 'CHANGED' });
    expect(await moduleNames('outage.test', split.admin)).toEqual(['web']);
  });
});

describe('over 100 nodes', () => {
  const certnames = Array.from({ length: 100 }, (_, index) => `n${String(index).padStart(2, '0')}.paged`);

  beforeAll(async () => {
    await Promise.all(
      certnames.map((certname, index) =>
        sendReport(admin, certname, {
          environment: 'paged',
          resource_statuses: index % 2 === 0 ? inClasses('Mail', 'Dns') : inClasses('Mail'),
        }),
      ),
    );
  });

  test('sibling modules page their own nodes', async () => {
    const page =
      'usedBy(first: 2, after: $after, offset: 1) { totalCount items { certname } pageInfo { hasNextPage endCursor } }';
    const query = `query ($after: String) { mail: module(slug: "acme-mail") { ${page} } dns: module(slug: "acme-dns") { ${page} } }`;
    const { mail, dns } = await admin.query(query);
    expect([mail.usedBy.totalCount, ...certnamesOf(mail.usedBy)]).toEqual([100, 'n01.paged', 'n02.paged']);
    expect([dns.usedBy.totalCount, ...certnamesOf(dns.usedBy)]).toEqual([50, 'n02.paged', 'n04.paged']);
    const next = await admin.query(query, { after: mail.usedBy.pageInfo.endCursor });
    expect(certnamesOf(next.dns.usedBy)).toEqual(['n06.paged', 'n08.paged']);
    const whole = await admin.query(
      '{ module(slug: "acme-mail") { usedBy { items { certname } pageInfo { hasNextPage } } } }',
    );
    expect([certnamesOf(whole.module.usedBy), whole.module.usedBy.pageInfo.hasNextPage]).toEqual([
      certnames,
      false,
    ]);
  });

  test('each version in use is listed once, in pages', async () => {
    await recordCatalog('versions.test', 'production', ['web', 'db']);
    await recordCatalog('staged-versions.test', 'staging', ['web']);
    const query = `query ($owner: String, $after: String) { moduleVersionsInUse(owner: $owner, first: 1, after: $after) {
      totalCount pageInfo { endCursor } items { id release { slug } } } }`;
    const read = async (owner, after?) => (await admin.query(query, { owner, after })).moduleVersionsInUse;
    const first = await read('ACME');
    expect(first.items).toEqual([{ id: 'db/acme-db/2.0.0', release: null }]);
    const second = await read('acme', first.pageInfo.endCursor);
    expect(second.items).toEqual([{ id: 'dns/acme-dns/1.0.0', release: { slug: 'acme-dns-1.0.0' } }]);
    expect(second.totalCount).toBe(5);
    expect(await read('nobody')).toMatchObject({ totalCount: 0, items: [] });
  });

  test('the most used modules come first', async () => {
    expect(
      (await admin.query('{ mostUsedModules(first: 2) { name slug nodeCount } }')).mostUsedModules,
    ).toEqual([
      { name: 'mail', slug: 'acme-mail', nodeCount: 100 },
      { name: 'dns', slug: 'acme-dns', nodeCount: 50 },
    ]);
  });

  test('the number of statements does not grow from 5 nodes to 100', async () => {
    const query = `query ($first: Int) { module(slug: "acme-mail") { usedBy(first: $first) { totalCount items {
      facts kernel: fact(path: "kernel") classes classification { environment } connection { id }
      modules { totalCount items { name } } reports { totalCount items { id } }
      latestReport { node { certname } logs { items { message } } resources { items { title } } }
    } } } }`;
    const count = async (first) => (await server.statementsOf(() => admin.query(query, { first }))).length;
    expect(await count(100)).toBe(await count(5));
  });

  test('the nodes of 450 modules take one statement for each 200', async () => {
    const representations = Array.from({ length: 450 }, (_, index) => ({
      __typename: 'Module',
      slug: index % 150 === 149 ? 'acme-dns' : `acme-unused${index}`,
    }));
    const query = `query ($representations: [_Any!]!) {
      _entities(representations: $representations) { ... on Module { usedBy(first: 3) { items { certname } } } }
    }`;
    let lengths;
    const statements = await server.statementsOf(async () => {
      const { data } = await askSubgraph(server, query, { representations });
      lengths = data._entities.map(({ usedBy }) => usedBy.items.length);
    });
    expect(lengths).toEqual(representations.map(({ slug }) => (slug === 'acme-dns' ? 3 : 0)));
    expect(statements).toHaveLength(3);
  });
});
