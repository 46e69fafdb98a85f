// What the schema's conventions promise, tried on a server that has some of everything.
import { runInThisContext } from 'node:vm';
import { ApolloClient, HttpLink, InMemoryCache, gql } from '@apollo/client';
import {
  type GraphQLField,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  isRequiredArgument,
} from 'graphql';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type World, mutate, seed, seedCode } from '../access/seed.js';
import { UNLIMITED, putFile } from '../blog/support.js';
import { found } from '../docs/pages.js';
import { sendReport } from '../nodes/fleet.js';
import { uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const server = useServer({ flags: { code: seedCode(), allowRenewal: true, ...UNLIMITED } });
let world: World;
beforeAll(async () => {
  world = await seed(server);
});

const ask = async (field: string) => (await world.clients.owner.query(`{ it: ${field} }`)).it;
const count = async (field: string) =>
  (await server.admin.query(`{ it: ${field} { totalCount } }`)).it.totalCount;

/** The lists at the root that need no argument. */
function rootLists(): GraphQLField<unknown, unknown>[] {
  return Object.values(server.doors.gateway.schema.getQueryType()!.getFields()).filter(
    ({ type, args }) => getNamedType(type).name.endsWith('Page') && !args.some(isRequiredArgument),
  );
}

describe('filters', () => {
  test('an empty list of alternatives matches nothing, in every filter', async () => {
    await sendReport(server.admin, 'classed.test', { status: 'failed' });
    const tried = {};
    for (const { name, args } of rootLists().filter(({ deprecationReason }) => !deprecationReason)) {
      const filter = getNamedType(args.find((given) => given.name === 'filter')?.type);
      for (const condition of isInputObjectType(filter) ? Object.values(filter.getFields()) : []) {
        // A list of tests, such as `facts`, is no list of alternatives.
        if (!isListType(getNullableType(condition.type)) || isInputObjectType(getNamedType(condition.type)))
          continue;
        expect(await count(name), name).toBeGreaterThan(0);
        tried[`${name}.${condition.name}`] = await count(`${name}(filter: { ${condition.name}: [] })`);
      }
    }
    expect(tried).toMatchObject({
      'charmStoreSearch.owners': 0,
      'modules.slugs': 0,
      'repositories.owners': 0,
    });
    expect(Object.keys(tried).filter((name) => tried[name] > 0)).toEqual([]);
  });

  test.each([
    ['accounts(search: "ALI")', 'accounts(filter: { search: "ALI" })', 1],
    [
      'auditEvents(action: "user.create", subject: "bob")',
      'auditEvents(filter: { action: "user.create", subject: "bob" })',
      1,
    ],
    [
      'modules(search: "base", filter: { owner: "alice" })',
      'modules(filter: { search: "base", owner: "alice" })',
      1,
    ],
    ['articles(search: "hush", state: DRAFT)', 'articles(filter: { search: "hush", state: DRAFT })', 1],
    [
      'repositories(owners: ["acme"], visibility: PRIVATE)',
      'repositories(filter: { owners: ["acme"], visibility: PRIVATE })',
      1,
    ],
    ['charms(owner: "acme")', 'charms(filter: { owner: "acme" })', 2],
    ['bundles(promulgated: true)', 'bundles(filter: { promulgated: true })', 1],
    [
      'searchCharmStore(text: "sho", autocomplete: true)',
      'charmStoreSearch(filter: { search: "sho", autocomplete: true })',
      1,
    ],
    [
      'searchCharmStore(filter: { owners: [], kinds: BUNDLE })',
      'charmStoreSearch(filter: { kinds: BUNDLE })',
      2,
    ],
    [
      'charmStoreChanges(to: "2000-01-01")',
      'charmStoreChanges(filter: { before: "2000-01-02T00:00:00Z" })',
      0,
    ],
    ['charmStoreLogs(level: ERROR)', 'charmStoreLogs(filter: { level: ERROR })', 0],
    ['connections(certnames: ["web2.test"])', 'connections(filter: { certnames: ["web2.test"] })', 0],
    ['bucketBackups(certname: "web2.test")', 'bucketBackups(filter: { certname: "web2.test" })', 0],
  ])('%s still works, as %s', async (older, newer, expected) => {
    expect([await count(older), await count(newer)]).toEqual([expected, expected]);
    expect(await count(newer.split('(')[0]!)).toBeGreaterThan(expected);
  });

  test('a list below another takes the filter that the root list does', async () => {
    const { node, user } = await server.admin.query(`{
      node(certname: "web1.test") {
        all: reports { totalCount }
        old: reports(filter: { before: "2000-01-01T00:00:00Z" }) { totalCount }
      }
      user(login: "alice") { articles(filter: { search: "news" }) { items { title } } charms(filter: { search: "HO" }) { items { name } } }
    }`);
    expect(node).toEqual({ all: { totalCount: 1 }, old: { totalCount: 0 } });
    expect(user).toEqual({ articles: { items: [{ title: 'News' }] }, charms: { items: [{ name: 'shop' }] } });
  });

  test('both forms of one condition are refused', async () => {
    const { errors } = await server.admin.execute(
      '{ modules(search: "a", filter: { search: "b" }) { totalCount } }',
    );
    expect(errors).toMatchObject([
      { message: expect.stringContaining('"filter.search"'), extensions: { code: 'BAD_USER_INPUT' } },
    ]);
  });
});

test.each([
  [
    'repositories(orderBy: CREATED, descending: true)',
    'repositories(orderBy: RECENTLY_CREATED)',
    'hush open notes',
  ],
  [
    'searchCharmStore(filter: { kinds: BUNDLE }, orderBy: { field: NAME, descending: true })',
    'charmStoreSearch(filter: { kinds: BUNDLE }, orderBy: NAME_REVERSED)',
    'site hushed',
  ],
])('%s orders as %s', async (older, newer, names) => {
  for (const list of [older, newer])
    expect((await ask(`${list} { items { name } }`)).items.map(({ name }) => name).join(' ')).toBe(names);
});

test('modules and charms give their daily downloads in one form', async () => {
  const days = '(days: 2) { date downloads }';
  const [modules, charms] = [
    await ask(`moduleDownloadsByDay${days}`),
    await ask(`charmDownloadsByDay${days}`),
  ];
  expect(charms).toHaveLength(modules.length);
  expect(charms[0].downloads + charms[1].downloads).toBe(2);
  expect(await ask('charmDownloadsPerDay(days: 2) { date downloads: count }')).toEqual(charms);
});

test('deleting one thing that is missing is NOT_FOUND, whatever it is', async () => {
  const samples = { Int: '999999', ID: '"missing"', String: '"acme-missing-1.0.0"' };
  const special = {
    deleteCharmRevision: 'id: "~acme/trusty/missing-0"',
    deleteRepositoryFile:
      'commit: { owner: "acme", repository: "open", path: "missing", message: "M", sha: "0" }',
  };
  const codes = {};
  for (const { name, args, type, deprecationReason } of Object.values(
    server.doors.gateway.schema.getMutationType()!.getFields(),
  )) {
    const required = args.filter(isRequiredArgument);
    if (!/^(delete|remove|revoke|reject)/.test(name) || deprecationReason) continue;
    // With no key there is nothing to miss, and a list of keys skips the missing.
    if (required.length === 0 || required.some((given) => isListType(getNullableType(given.type)))) continue;
    const given =
      special[name] ??
      required.map((key) => `${key.name}: ${samples[getNamedType(key.type).name]}`).join(', ');
    const selection = 'getFields' in getNamedType(type) ? '{ __typename }' : '';
    codes[name] = await server.admin.errorCode(`mutation { ${name}(${given}) ${selection} }`);
  }
  expect(codes).toMatchObject({ deleteNode: 'NOT_FOUND', removeBucketFile: 'NOT_FOUND' });
  expect(Object.entries(codes).filter(([, code]) => code !== 'NOT_FOUND')).toEqual([]);
});

describe('null', () => {
  test('in any argument or condition of a list is the same as leaving it out', async () => {
    for (const { name, args } of rootLists()) {
      const selection = '{ totalCount pageInfo { endCursor } }';
      const declared = args.map((given) => `$${given.name}: ${String(given.type)}`).join(' ');
      const passed = args.map((given) => `${given.name}: $${given.name}`).join(' ');
      const query = `query (${declared}) { ${name}(${passed}) ${selection} }`;
      const nulls = (inputs) => Object.fromEntries(inputs.map((given) => [given.name, null]));
      const filter = getNamedType(args.find((given) => given.name === 'filter')?.type);
      const expected = await server.admin.query(query);
      expect(await server.admin.query(query, nulls(args))).toEqual(expected);
      if (isInputObjectType(filter))
        expect(await server.admin.query(query, { filter: nulls(Object.values(filter.getFields())) })).toEqual(
          expected,
        );
    }
  });

  test('gives the default below the root too, also once the document is compiled', async () => {
    const query = `query ($days: Int, $channel: CharmChannel) {
      charm(id: "shop") { downloadsByDay(days: $days) { date } latest(channel: $channel) { name } } }`;
    for (let round = 0; round < 12; round++) {
      const { charm } = await server.admin.query(query, { days: null, channel: null });
      expect([charm.downloadsByDay.length, charm.latest.name]).toEqual([30, 'shop']);
    }
  });

  test.each([
    ['mutation ($v: Boolean) { cleanCertificates(certnames: [], revoke: $v) }', { v: null }],
    ['mutation ($v: Boolean = null) { cleanCertificates(certnames: [], revoke: $v) }', {}],
    ['mutation ($v: String) { createArticle(input: { title: "T", body: $v }) { id } }', { v: null }],
    ['query ($v: String = "a") { ...F } fragment F on Query { node(certname: $v) { id } }', { v: null }],
    ['query ($v: Boolean = true) { viewer { id @include(if: $v) } }', { v: null }],
  ])("where a value is needed is the caller's error: %s", async (query, variables) => {
    expect(await server.admin.execute(query, variables)).toMatchObject({
      errors: [{ message: expect.stringContaining('"$v" is null'), extensions: { code: 'BAD_USER_INPUT' } }],
    });
  });
});

describe('a link', () => {
  test('to a removed account is null, whatever is selected', async () => {
    const leaver = await server.addUser('leaver', ['OPERATOR']);
    await publishModule(leaver, 'leaver-web', '1.0.0');
    await uploadCharm(leaver, '~leaver/trusty/left');
    const { createArticle } = await mutate(
      leaver,
      `createArticle(input: { title: "Bye", body: "@bob" }) { number } createRepository(input: { name: "left" }) { id }
      signCertificate(certname: "new.test", allowAltNames: true) { id } revokeCertificate(certname: "new.test") { id }`,
    );
    await putFile(leaver, '/repos/leaver/left/contents/a', 'bytes');
    const links = async (fields: string) => {
      const answers = [
        await server.admin.execute(`{
          module(slug: "leaver-web") { link: owner { ${fields} } }
          modulePublisher(login: "leaver") { link: account { ${fields} } }
          charm(id: "~leaver/left") { link: owner { ${fields} } }
          charmStoreRevision(id: "~leaver/left") { link: owner { ${fields} } }
          article(number: ${createArticle.number}) { link: author { ${fields} } }
          repository(owner: "leaver", name: "left") { link: owner { ${fields} } }
          commit(owner: "leaver", repository: "left", ref: "HEAD") { link: pushedBy { ${fields} } }
          signed: certificate(certname: "new.test") { link: signedBy { ${fields} } }
          revoked: certificate(certname: "new.test") { link: revokedBy { ${fields} } }
        }`),
        await world.clients.member.execute(
          `{ notifications(first: 1) { items { link: actor { ${fields} } } } }`,
        ),
      ];
      expect(answers.map(Object.keys)).toEqual([['data'], ['data']]);
      return [...Object.values<any>(answers[0]!.data), ...answers[1]!.data.notifications.items].map(
        ({ link }) => link,
      );
    };
    expect(await links('login')).toEqual(Array(10).fill({ login: 'leaver' }));
    await mutate(server.admin, 'deleteAccount(login: "leaver")');
    for (const fields of ['login', 'login number', 'modules { totalCount }'])
      expect(await links(fields)).toEqual(Array(10).fill(null));
  });

  test('to a hidden charm is null, whatever is selected', async () => {
    const { createArticle } = await mutate(
      world.clients.owner,
      'createArticle(input: { title: "T", charms: ["~acme/hush", "shop"] }) { number }',
    );
    for (const fields of ['slug', 'slug name']) {
      expect(
        await server.anonymous.execute(
          `{ article(number: ${createArticle.number}) { charms { ${fields} } } }`,
        ),
      ).toEqual({
        data: { article: { charms: [null, expect.objectContaining({ slug: '~alice/shop' })] } },
      });
    }
  });
});

describe('Apollo Client, with no configuration', () => {
  const connect = () =>
    new ApolloClient({
      cache: new InMemoryCache(),
      link: new HttpLink({
        uri: `${server.url}/graphql`,
        headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      }),
    });

  test.each([
    [
      'nodes',
      'classification { parameters }',
      'classifyNode(certname: "web1.test", input: { parameters: { a: "cached" } })',
    ],
    ['modules', 'deprecatedFor', 'deprecateModule(slug: "ACME/tools", reason: "cached")'],
    ['releases', 'deletedFor', 'deleteRelease(slug: "acme-tools-1.0.0", reason: "cached")'],
    ['accounts', 'company', 'updateAccount(login: "BOB", input: { company: "cached" })'],
    ['accounts', 'location', 'updateAccount(login: "acme", input: { location: "cached" })'],
  ])('updates a cached list of %s from the answer to a mutation: %s', async (list, field, mutation) => {
    const client = connect();
    const query = gql(`{ ${list} { items { id ${field} } } }`);
    await client.query({ query });
    const changed = () =>
      client.readQuery<any>({ query })[list].items.filter((item) => JSON.stringify(item).includes('cached'));
    expect(changed()).toHaveLength(0);
    await client.mutate({ mutation: gql(`mutation { ${mutation} { id ${field} } }`) });
    expect(changed()).toHaveLength(1);
  });

  test('keeps one entry for a thing, by whatever name or link it was reached', async () => {
    const client = connect();
    await client.query({
      query: gql(`{
        a: charm(id: "shop") { id name owner { id } }
        b: charm(id: "cs:~alice/trusty/shop-0") { id latest { entry { id summary } } }
        module(slug: "ALICE/web") { id owner { id login } currentRelease { id } usedBy { items { id } } }
        release(slug: "Alice-Web-1.0.0") { id module { id } }
        node(certname: "web1.test") { id }
        user(login: "ALICE") { id company }
      }`),
    });
    const { ROOT_QUERY: _, ...entries } = client.cache.extract() as Record<string, object>;
    expect(Object.keys(entries).toSorted()).toEqual([
      'Charm:~alice/shop',
      'Module:alice-web',
      'Node:web1.test',
      'Release:alice-web-1.0.0',
      'User:alice',
    ]);
    expect(entries['User:alice']).toMatchObject({ login: 'alice', company: 'C' });
  });

  test('pages by the recipe in the docs', async () => {
    const [recipe] = found(/```js\n([^`]*fetchMore[^`]*)```/g);
    const nodes = connect().watchQuery<any>({
      query: gql(
        'query ($after: String) { nodes(first: 1, after: $after) { items { id } pageInfo { hasNextPage endCursor } } }',
      ),
    });
    const subscription = nodes.subscribe(() => {});
    onTestFinished(() => subscription.unsubscribe());
    await nodes.refetch();
    const page = () => nodes.getCurrentResult().data.nodes;
    for (let loaded = 1; page().pageInfo.hasNextPage; loaded++) {
      await runInThisContext(`(data, fetchMore) => { return ${recipe![1]} }`)({ nodes: page() }, (options) =>
        nodes.fetchMore(options),
      );
      await expect.poll(() => page().items.length).toBe(loaded + 1);
    }
    expect(page().items.map(({ id }) => id)).toEqual(['classed.test', 'retired.test', 'web1.test']);
  });
});
