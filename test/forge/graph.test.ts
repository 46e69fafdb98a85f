import { describe, expect, test, vi } from 'vitest';
import { ANONYMOUS } from '../../platform/caller.js';
import { readManifest } from '../../subgraphs/modules/archive/metadata.js';
import { noExtracts } from '../../subgraphs/modules/archive/tarball.js';
import { UpstreamCheckRow } from '../../subgraphs/modules/entities.js';
import {
  addRelease,
  findOrAddModule,
  lockPublisher,
  settleModule,
} from '../../subgraphs/modules/service/catalogue.js';
import { moduleMetadata, publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer();

const query = (source: string, variables?: object) => server.anonymous.query(source, variables);
const publish = (name: string, version: string, needs: Record<string, string> = {}) => {
  const dependencies = Object.entries(needs).map(([slug, range]) => ({
    name: slug,
    version_requirement: range,
  }));
  return publishModule(server.admin, name, version, { metadata: { dependencies } });
};

/** Many releases at once, with no files. */
function seed(owner: string, moduleCount: number, releaseCount: number) {
  return server.subgraph('modules').services.database.transaction(async (transaction) => {
    const publisher = await lockPublisher(transaction, owner);
    for (let index = 0; index < moduleCount; index++) {
      const dependencies = [{ name: `${owner}/m${(index + 1) % moduleCount}` }];
      const manifests = Array.from({ length: releaseCount }, (_, minor) =>
        readManifest(moduleMetadata(`${owner}-m${index}`, `1.${minor}.0`, { dependencies })),
      );
      const module = await findOrAddModule(transaction, manifests[0].module, publisher);
      const file = { blobId: null, fileSize: 1, fileMd5: null, fileSha256: null };
      for (const manifest of manifests) await addRelease(transaction, module, manifest, noExtracts(), file);
      await settleModule(transaction, module);
    }
  });
}

describe('links', () => {
  test('dependencies, and dependents by their current release, to any depth and through a cycle', async () => {
    await publish('link-base', '1.0.0', { 'link/site': '1.x' });
    await publish('link-web', '1.0.0', { 'link/base': '1.x', 'other/absent': '2.x' });
    await publish('link-site', '1.0.0', { 'Link-web': '1.x' });
    await publish('link-former', '1.0.0', { 'link/base': '1.x' });
    await publish('link-former', '2.0.0');
    const dependents = async (args: string) => {
      const { module } = await query(
        `{ module(slug: "link-base") { dependents(${args}) { totalCount items { name } pageInfo { endCursor } } } }`,
      );
      return module.dependents;
    };
    expect(await dependents('first: 5')).toMatchObject({ totalCount: 1, items: [{ name: 'web' }] });
    const first = await dependents('transitive: true, first: 1');
    expect(first).toMatchObject({ totalCount: 2, items: [{ name: 'site' }] });
    expect((await dependents(`transitive: true, after: "${first.pageInfo.endCursor}"`)).items).toEqual([
      { name: 'web' },
    ]);
    await server.admin.query(
      'mutation { deleteRelease(slug: "link-former-2.0.0", reason: "broken") { slug } }',
    );
    expect((await dependents('first: 5')).items).toEqual([{ name: 'former' }, { name: 'web' }]);

    const { release } = await query(
      '{ release(slug: "link-web-1.0.0") { dependencies { slug range module { name } } } }',
    );
    expect(release.dependencies).toEqual([
      { slug: 'link-base', range: '1.x', module: { name: 'base' } },
      { slug: 'other-absent', range: '2.x', module: null },
    ]);
  });

  test('a release is outdated only by a higher current one', async () => {
    for (const version of ['1.0.0', '1.1.0', '2.0.0-rc1']) await publish('aging-web', version);
    const { module } = await query('{ module(slug: "aging/web") { releases { items { outdated } } } }');
    expect(module.releases.items.map(({ outdated }) => outdated)).toEqual([false, false, true]);
  });

  test('an installed module finds its module and release, or nulls', async () => {
    await publish('inst-web', '1.0.0');
    const ids = ['web/Inst-web/1.0.0', 'web/inst-web/9.0.0', 'site//'];
    const { data } = await server.subgraph('modules').execute(
      {
        query:
          'query ($all: [_Any!]!) { _entities(representations: $all) { ... on InstalledModule { module { slug } release { version } } } }',
        variables: { all: ids.map((id) => ({ __typename: 'InstalledModule', id })) },
      },
      { caller: ANONYMOUS, requestId: 'test' },
    );
    expect(data?._entities).toEqual([
      { module: { slug: 'inst-web' }, release: { version: '1.0.0' } },
      { module: { slug: 'inst-web' }, release: null },
      { module: null, release: null },
    ]);
  });

  test("modules outlive their owner's account", async () => {
    await publishModule(await server.addUser('leaver'), 'leaver-web', '1.0.0');
    await server.admin.query('mutation { deleteAccount(login: "leaver") }');
    const { modules } = await query(
      '{ modules(filter: { owner: "leaver" }) { items { slug owner { createdAt } } } }',
    );
    expect(modules.items).toEqual([{ slug: 'leaver-web', owner: null }]);
    expect((await server.anonymous.request('/v3/modules/leaver-web')).json.owner.username).toBe('leaver');
    expect((await server.anonymous.request('/v3/users')).json.results).toContainEqual(
      expect.objectContaining({ slug: 'leaver', module_count: 1 }),
    );
  });

  test('a ranked search pages by cursor with no gap or repeat', async () => {
    for (const name of ['zebra', 'zebras', 'zebrafish', 'not_zebra']) await publish(`paged-${name}`, '1.0.0');
    const names: string[] = [];
    for (let after = null, more = true; more;) {
      const { modules } = await query(
        'query ($after: String) { modules(search: "zebra", first: 1, after: $after) { items { name } pageInfo { endCursor hasNextPage } } }',
        { after },
      );
      names.push(modules.items[0].name);
      ({ endCursor: after, hasNextPage: more } = modules.pageInfo);
    }
    expect(names).toEqual(['zebra', 'zebrafish', 'zebras', 'not_zebra']);
  });
});

describe('resolveModules', () => {
  const RESOLVE = `query ($requirements: [ModuleRequirement!]!) {
    resolveModules(requirements: $requirements) { releases { slug } conflict { slug message demands { range requiredBy { slug } } } }
  }`;
  const resolve = async (...requirements: object[]) =>
    (await query(RESOLVE, { requirements })).resolveModules;

  test('steps back to an older release, or names the conflict', async () => {
    for (const version of ['1.0.0', '2.0.0', '3.0.0-rc1']) await publish('res-base', version);
    await publish('res-web', '1.0.0', { 'res/base': '1.x' });
    await publish('res-web', '2.0.0', { 'res/base': '2.x' });
    await publish('res-db', '1.0.0', { 'res/base': '< 2.0.0' });
    expect(await resolve({ slug: 'res-base', range: '*' })).toEqual({
      releases: [{ slug: 'res-base-2.0.0' }],
      conflict: null,
    });
    expect((await resolve({ slug: 'res-web' }, { slug: 'res/db' })).releases).toEqual(
      ['res-base-1.0.0', 'res-db-1.0.0', 'res-web-1.0.0'].map((slug) => ({ slug })),
    );
    expect(await resolve({ slug: 'res-web', range: '2.x' }, { slug: 'res-db' })).toEqual({
      releases: null,
      conflict: {
        slug: 'res-base',
        message: 'No release of res-base is in "2.x" (for res-web-2.0.0) and "< 2.0.0" (for res-db-1.0.0).',
        demands: [
          { range: '2.x', requiredBy: { slug: 'res-web-2.0.0' } },
          { range: '< 2.0.0', requiredBy: { slug: 'res-db-1.0.0' } },
        ],
      },
    });
  });

  test('a missing module is a conflict, and bad input an error', async () => {
    expect((await resolve({ slug: 'res-none' })).conflict.message).toContain('has no release in this Forge');
    const codeOf = (requirements: object[]) => server.anonymous.errorCode(RESOLVE, { requirements });
    expect(await codeOf([{ slug: 'res-web', range: 'newest' }])).toBe('BAD_USER_INPUT');
    expect(await codeOf(Array(501).fill({ slug: 'res-web' }))).toBe('LIMIT_EXCEEDED');
  });
});

describe('downloads', () => {
  test('count once a token, and not for a grant or a HEAD', async () => {
    await publish('once-web', '1.0.0');
    const { release } = await query(
      '{ release(slug: "once-web-1.0.0") { used: download { token size } probed: download { token } } }',
    );
    const redeem = ({ token }, method = 'GET') =>
      server.anonymous.request(`/graphql/download?token=${token}`, { method });
    for (let round = 0; round < 3; round++) {
      expect((await redeem(release.used)).bytes).toHaveLength(release.used.size);
      expect((await redeem(release.probed, 'HEAD')).headers['content-length']).toBe(`${release.used.size}`);
    }
    await Promise.all([1, 2].map(() => server.anonymous.request('/v3/files/once-web-1.0.0.tar.gz')));
    await server.subgraph('modules').runJob('store-downloads');
    expect(await query('{ module(slug: "once-web") { downloads } }')).toEqual({ module: { downloads: 3 } });
  });

  test('add up by release, module, account and day, through a failed write and a restart', async () => {
    for (const name of ['sum-web', 'sum-db']) await publish(name, '1.0.0');
    const { release } = await query('{ release(slug: "sum-web-1.0.0") { download { token } } }');
    await server.anonymous.request(`/graphql/download?token=${release.download.token}`);
    const subgraph = server.subgraph('modules');
    const failing = vi.spyOn(subgraph.services.database, 'transaction').mockRejectedValue(new Error('down'));
    await server.anonymous.request('/v3/files/sum-web-1.0.0.tar.gz');
    await subgraph.runJob('store-downloads').catch(() => undefined);
    failing.mockRestore();
    await server.anonymous.request('/v3/files/sum-db-1.0.0.tar.gz');
    await server.restart();
    const totals = await query(`{
      module(slug: "sum-web") { downloads currentRelease { downloads } }
      user(login: "sum") { moduleDownloads }
      owner: moduleDownloadsByDay(days: 3, owner: "sum") { date downloads }
      one: moduleDownloadsByDay(days: 2, module: "sum-db") { downloads }
    }`);
    const sum = (days) => days.reduce((total, day) => total + day.downloads, 0);
    expect(totals).toMatchObject({
      module: { downloads: 2, currentRelease: { downloads: 2 } },
      user: { moduleDownloads: 3 },
    });
    expect([sum(totals.owner), sum(totals.one)]).toEqual([3, 1]);
    expect(totals.owner[0]).toEqual({
      date: new Date(Date.now() - 2 * 86_400_000).toISOString().slice(0, 10),
      downloads: 0,
    });
    expect(await server.anonymous.errorCode('{ moduleDownloadsByDay(days: 1001) { date } }')).toBe(
      'BAD_USER_INPUT',
    );
  });
});

describe('growth', () => {
  test("the stored totals agree with a count, after several owners' changes at once", async () => {
    await Promise.all(['one', 'two', 'three', 'four'].map((owner) => publish(`${owner}-total`, '1.0.0')));
    await publish('one-total', '2.0.0');
    await server.admin.query(`mutation {
      deleteRelease(slug: "one-total-1.0.0", reason: "old") { slug }
      deleteModule(slug: "two-total", reason: "old") { slug }
      deprecateModule(slug: "three-total") { slug }
    }`);
    const { modules, releases } = await query(`{
      modules(first: 1000) { totalCount items { slug } } releases(first: 1000) { totalCount items { slug } } }`);
    expect([modules.totalCount, releases.totalCount]).toEqual([modules.items.length, releases.items.length]);
  });

  test('old questions to upstream are forgotten, except about modules that are here', async () => {
    await seed('asked', 1, 1);
    const subgraph = server.subgraph('modules');
    const { database } = subgraph.services;
    const checks = [
      { moduleKey: 'asked-long_ago', checkedAt: 1 },
      { moduleKey: 'asked-m0', checkedAt: 1 },
      { moduleKey: 'asked-today', checkedAt: Date.now() },
    ].map((check) => ({ ...check, source: null }));
    await database.transaction((transaction) => transaction.getRepository(UpstreamCheckRow).insert(checks));
    await subgraph.runJob('forget-upstream-misses');
    expect(await database.getRepository(UpstreamCheckRow).find({ order: { moduleKey: 'ASC' } })).toEqual(
      checks.slice(1),
    );
  });

  // Background jobs share the database, so only reads of this subgraph's tables count.
  const reads = async (work: () => Promise<unknown>) =>
    (await server.statementsOf(work)).filter((text) => /FROM (module|release)/.test(text)).length;

  test('a long page takes as many statements as a short one', async () => {
    await seed('many', 100, 2);
    const nested = (first: number) =>
      query(`{ modules(filter: { owner: "many" }, first: ${first}) { items {
      summary currentRelease { readme tags outdated } releases(first: 5) { totalCount items { version } }
      dependents(first: 5) { items { slug } } all: dependents(first: 5, transitive: true) { totalCount } } } }`);
    expect((await nested(1)).modules.items[0].all.totalCount).toBe(99);
    expect(await reads(() => nested(100))).toBe(await reads(() => nested(5)));
    const rest = (path: string) =>
      reads(async () => expect((await server.anonymous.request(path)).status).toBe(200));
    for (const list of ['modules', 'releases']) {
      expect(await rest(`/v3/${list}?owner=many&limit=99`)).toBe(
        await rest(`/v3/${list}?owner=many&limit=5`),
      );
    }
    expect([await rest('/v3/modules/many-m0'), await rest('/v3/releases?module=many-m0')]).toEqual([4, 3]);
  });

  test('a module with more releases than one page holds lists them all', async () => {
    await seed('long', 1, 1001);
    expect((await server.anonymous.request('/v3/modules/long-m0')).json.releases).toHaveLength(1001);
    expect(
      (await server.anonymous.request('/api/v1/releases.json?module=long/m0')).json['long/m0'],
    ).toHaveLength(1001);
  });
});
