import { beforeAll, expect, test } from 'vitest';
import { SearchRow } from '../../subgraphs/charms/entities.js';
import { promulgate, uploadBundle, uploadCharm } from '../support/charms.js';
import { useServer } from '../support/server.js';
import { download, get, idsAt, refusalOf } from './store.js';

const server = useServer();
const { anonymous, admin } = server;

const CHARMS = {
  '~ann/trusty/cache': { summary: 'Keeps things 100% near', tags: ['Fast', 'storage'] },
  '~ann/precise/cache': {},
  '~ben/trusty/cache': {},
  '~ben/trusty/webcache': { tags: ['fast'] },
  '~ann/trusty/tagged': { tags: ['cache', 'Big Data', 'cafe\u0301'] },
  '~ann/trusty/linked': { provides: { a: 'cache', b: 'http' }, requires: { c: 'sql' } },
  '~ann/trusty/worded': { description: 'It has a\nsmall Cache, too. Größe: 缓存服务' },
  '~ann/multi': { series: ['xenial', 'precise'], provides: { b: 'http' } },
};

beforeAll(async () => {
  await uploadCharm(admin, '~ann/trusty/cache', { summary: 'outdated' });
  for (const [id, metadata] of Object.entries(CHARMS)) await uploadCharm(admin, id, metadata);
  await uploadBundle(
    admin,
    '~ben/bundle/kit',
    { services: { a: { charm: '~ben/cache' } } },
    { 'README.md': 'Sets up a cache.' },
  );
  await promulgate(admin, '~ben/cache');
  await download(anonymous, '~ann/worded', 2);
  await download(anonymous, '~ben/webcache');
});

const found = async (query: string) =>
  (await idsAt(anonymous, `search?${query}`)).join(' ').replaceAll(/trusty\/|-\d/g, '');

test.each([
  [
    'text=CACHE',
    'cache ~ann/cache ~ann/precise/cache ~ben/webcache ~ann/tagged ~ann/linked ~ben/bundle/kit ~ann/worded',
  ],
  ['text=cache+fast', '~ann/cache ~ben/webcache'],
  ['text=near', '~ann/cache'],
  ['text=outdated', ''],
  ['text=%25', ''],
  ['text=GR%C3%96%C3%9FE', '~ann/worded'],
  ['text=%E5%AD%98%E6%9C%8D', '~ann/worded'],
  ['text=w&autocomplete=1', '~ann/worded ~ben/webcache'],
  ['text=ache&autocomplete=1', ''],
  ['text=&limit=2&skip=3', '~ben/bundle/kit ~ann/linked'],
  ['name=kit&name=multi', '~ben/bundle/kit ~ann/multi'],
  ['name=cache&series=precise', '~ann/precise/cache'],
  ['series=xenial,bundle', '~ben/bundle/kit ~ann/multi'],
  ['owner=BEN&type=charm', 'cache ~ben/webcache'],
  ['type=bundle', '~ben/bundle/kit'],
  ['owner', 'cache'],
  ['promulgated=1', 'cache'],
  ['promulgated=x&name=cache', '~ann/precise/cache ~ann/cache'],
  ['tags=fast+storage', '~ann/cache'],
  ['tags=storage,cache', '~ann/cache ~ann/tagged'],
  ['tags=big+data', '~ann/tagged'],
  ['tags=caf%C3%A9', '~ann/tagged'],
  ['provides=http', '~ann/linked ~ann/multi'],
  ['provides=http+cache&requires=sql', '~ann/linked'],
  ['summary=things+100', '~ann/cache'],
  ['description=a+small+cache', '~ann/worded'],
  ['description=small+a', ''],
  ['name=cache&sort=-owner,series', 'cache ~ann/precise/cache ~ann/cache'],
  ['name=cache&name=kit&sort=-name&sort=-series', '~ben/bundle/kit ~ann/cache cache ~ann/precise/cache'],
  ['sort=-downloads&limit=2', '~ann/worded ~ben/webcache'],
])('search?%s', async (query, expected) => expect(await found(query)).toBe(expected));

test.each([
  'limit=0',
  'limit=x',
  'skip=-1',
  'sort=size',
  'colour=red',
  'autocomplete=yes',
  'type=box',
  'include=nothing',
  `text=${'x'.repeat(501)}`,
  'text=a+b+c+d+e+f+g+h+i+j+k+l+m',
  `tags=${'a,'.repeat(101)}`,
])('search?%.30s is a bad request', async (query) =>
  expect(await refusalOf(anonymous, `search?${query}`)).toBe('400 bad request'),
);

test('results take includes, and /charmstore/v4 wraps them with their total', async () => {
  const path = 'search?text=cache&limit=1&include=id-name';
  const Meta = { 'id-name': { Name: 'cache' } };
  expect(await get(anonymous, path)).toEqual([{ Id: 'trusty/cache-0', Meta }]);
  expect((await anonymous.request(`/charmstore/v4/${path}`)).json).toEqual({
    SearchTime: expect.any(Number),
    Total: 8,
    Results: [{ Id: 'cs:trusty/cache-0', Meta }],
  });
  expect(await get(anonymous, 'list?type=bundle')).toEqual({ Results: [{ Id: '~ben/bundle/kit-0' }] });
});

test('the interesting are the promulgated, then the downloaded, then the new', async () => {
  expect(await idsAt(anonymous, 'search/interesting?limit=4')).toEqual([
    'trusty/cache-0',
    '~ann/trusty/worded-0',
    '~ben/trusty/webcache-0',
    '~ben/bundle/kit-0',
  ]);
});

test('GraphQL pages through a ranked search by cursor', async () => {
  const ids = [];
  for (let after = null, more = true; more;) {
    const { searchCharmStore: page } = await anonymous.query(
      'query ($after: String) { searchCharmStore(text: "cache", first: 3, after: $after) { items { id } pageInfo { hasNextPage endCursor } } }',
      { after },
    );
    ids.push(...page.items.map(({ id }) => id));
    ({ endCursor: after, hasNextPage: more } = page.pageInfo);
  }
  expect(ids).toEqual(await idsAt(anonymous, 'search?text=cache'));
});

test('changes/published is newest first, within inclusive dates in either spelling', async () => {
  const all = await get(anonymous, 'changes/published');
  expect(all.map(({ Id }) => Id).slice(0, 2)).toEqual(['cs:~ben/bundle/kit-0', 'cs:~ann/multi-0']);
  expect(all).toHaveLength(10);
  const [last, first] = [all[0], all.at(-1)].map(({ PublishTime }) => PublishTime.slice(0, 10));
  expect(
    await get(anonymous, `changes/published?from=${first.split('-').reverse().join('-')}&to=${last}&limit=3`),
  ).toEqual(all.slice(0, 3));
  expect(await get(anonymous, 'changes/published?stop=2014-07-31')).toEqual([]);
  expect(await get(anonymous, 'changes/published?start=2999-01-01')).toEqual([]);
  for (const query of ['limit=0', 'from=2014-02-30', 'to=soon'])
    expect(await refusalOf(anonymous, `changes/published?${query}`)).toBe('400 bad request');
});

test('a word that hundreds of revisions hold gives the same order as a rare one', async () => {
  const rare = await found('text=fast');
  const words = {
    labelWords: ' fast ',
    interfaceWords: '',
    summaryWords: '',
    descriptionWords: '',
    readmeWords: '',
  };
  // These sort before the real ids, so they alone fill the first look at the table on MySQL.
  const filler = Array.from({ length: 501 }, (_, index) => ({
    revisionId: `-${index}`,
    searchKey: '',
    ...words,
  }));
  const { database } = server.subgraph('charms').services;
  await database.transaction((transaction) => transaction.getRepository(SearchRow).insert(filler));
  expect([rare, await found('text=fast')]).toEqual(Array(2).fill('~ben/webcache ~ann/cache'));
});
