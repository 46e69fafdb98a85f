import yaml from 'js-yaml';
import { beforeAll, describe, expect, test } from 'vitest';
import { seriesOfBase } from '../../subgraphs/charms/rules/builds.js';
import {
  SIDECAR_METADATA,
  SIDECAR_SERVICE,
  bundleZip,
  charmZip,
  manifest,
  postArchive,
  promulgate,
  uploadCharm,
  zipOf,
} from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { get, idsAt, resolve, set } from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;

const build = (id: string, channel: string, architecture: string, summary = 'first') =>
  uploadCharm(alice, id, { summary }, manifest(channel, architecture));

beforeAll(async () => {
  alice = await server.addUser('alice');
  await build('~alice/app', '24.04', 'amd64');
  await build('~alice/app', '24.04', 'arm64');
  await build('~alice/app', '22.04', 'amd64');
  await promulgate(admin, '~alice/app');
  await build('~alice/development/app', '24.04', 'amd64', 'next');
  await uploadCharm(alice, '~alice/pod', SIDECAR_METADATA, {
    ...manifest('24.04', 'all'),
    'config.yaml': 'options: {key: {type: secret}}',
    'actions.yaml': 'sync: {parallel: true, execution-group: io, additionalProperties: false}',
  });
});

describe('a packed charm', () => {
  test.each([
    ['ubuntu', '12.04', 'precise'],
    ['ubuntu', '22.04/stable', 'jammy'],
    ['ubuntu', '24.10', 'oracular'],
    ['ubuntu', '26.04', 'resolute'],
    ['ubuntu', '40.04', 'ubuntu4004'],
    ['centos', '7', 'centos7'],
  ])('for %s %s has the series %s', (name, channel, series) =>
    expect(seriesOfBase(name, channel)).toBe(series),
  );

  test.each([
    ['app', 'app-0'],
    ['noble/app', 'app-0'],
    ['jammy/app', 'app-2'],
    ['arm64/app', 'app-1'],
    ['~alice/arm64/noble/app', '~alice/app-1'],
    ['~alice/app-1', '~alice/app-1'],
    ['~alice/development/app', '~alice/development/app-3'],
    ['~alice/development/arm64/app', '~alice/development/app-1'],
    ['~alice/s390x/pod', '~alice/pod-0'],
  ])('%s is %s', async (id, expected) => {
    expect(await resolve(anonymous, id)).toBe(expected);
    expect((await anonymous.request(`/v4/${id}/archive`)).headers['entity-id']).toBe(expected);
  });

  test.each(['focal/app', 'arm64/jammy/app', 's390x/app', 'amd64/app-1'])('%s is not found', async (id) =>
    expect((await anonymous.request(`/v4/${id}/archive`)).status).toBe(404),
  );

  test('a history and a search keep to builds that fit', async () => {
    expect(await get(alice, '~alice/development/app-0/meta/revision-info')).toEqual({
      Revisions: ['cs:~alice/development/app-3', 'cs:~alice/development/app-0'],
    });
    expect(await idsAt(anonymous, 'search?name=app')).toEqual(['app-0']);
  });

  test('sending a build again makes no revision, unless a later one has replaced it', async () => {
    const numbers = [];
    for (const [architecture, summary] of [
      ['amd64', 'a'],
      ['arm64', 'a'],
      ['amd64', 'a'],
      ['amd64', 'b'],
      ['amd64', 'a'],
      ['arm64', 'a'],
    ])
      numbers.push((await build('~alice/again', '24.04', architecture, summary)).at(-1));
    expect(numbers.join('')).toBe('010231');
  });

  test('one with no amd64 build is handed out only when asked for, and can still be managed', async () => {
    await build('~alice/tiny', '24.04', 'aarch64');
    expect((await anonymous.request('/v4/~alice/tiny/archive')).json.Message).toContain(
      'as in ~alice/arm64/tiny',
    );
    expect(await get(anonymous, 'meta/id?id=~alice/tiny')).toEqual({});
    await set(alice, '~alice/tiny/meta/common-info/a', 1);
    expect(
      await anonymous.query(
        '{ charm(id: "~alice/tiny") { summary latest { id } arm: latest(architecture: "arm64") { id } any: latest(architecture: "any") { id } } }',
      ),
    ).toEqual({
      charm: { summary: 'first', latest: null, arm: { id: '~alice/tiny-0' }, any: { id: '~alice/tiny-0' } },
    });
  });

  test.each([
    [
      '~alice/trusty/x',
      () => charmZip({}, manifest('24.04', 'amd64')),
      /manifest.yaml lists the series noble, and not trusty/,
    ],
    ['~alice/arm64/x', () => charmZip({}, manifest('24.04', 'amd64')), /leave arm64 out/],
    ['~alice/x', () => charmZip({}, manifest('24.04', 'z80')), /architectures has z80/],
    [
      '~alice/x',
      () => charmZip({}, { 'manifest.yaml': 'bases: [{name: ubuntu}]' }),
      /needs a name and a channel/,
    ],
    ['~alice/noble/x', () => zipOf({ 'charmcraft.yaml': 'type: charm' }), /charmcraft pack/],
    [
      '~alice/noble/x',
      () => charmZip({}, { 'config.yaml': 'options: {a: {type: secret, default: x}}' }),
      /secret's URI/,
    ],
  ])('upload %# to %s is refused', async (id, zip, message) =>
    expect((await postArchive(alice, id, zip())).json.Message).toMatch(message),
  );

  test("an older charm's own manifest.yaml and odd storage do not stop it", async () => {
    const zip = charmZip({ storage: { data: { type: 'tape' } } }, { 'manifest.yaml': '- a file' });
    expect((await postArchive(alice, '~alice/trusty/older', zip)).json).toEqual({
      Id: '~alice/trusty/older-0',
      Warnings: ['metadata.yaml: storage.data.type must be filesystem or block'],
    });
  });

  test('the graph shows all that it declares', async () => {
    const { charm } = await anonymous.query(`{ charm(id: "~alice/pod") { latest {
      warnings bases { name channel series architectures } config { type } actions { parallel executionGroup params }
      metadata { displayName links { kind url } assumes extraBindings terms minJujuVersion charmUser deployment
        containers { name resource uid gid mounts { storage location } } resources { name type upstreamSource }
        storage { name type location minimumSize minCount maxCount shared properties } devices { name type minCount maxCount } } } } }`);
    expect(charm.latest).toEqual({
      warnings: [],
      bases: [{ name: 'ubuntu', channel: '24.04', series: 'noble', architectures: ['all'] }],
      config: [{ type: 'SECRET' }],
      actions: [
        {
          parallel: true,
          executionGroup: 'io',
          params: { type: 'object', properties: {}, additionalProperties: false },
        },
      ],
      metadata: {
        displayName: 'Pod',
        links: [
          { kind: 'docs', url: 'https://example.com/docs' },
          { kind: 'source', url: 'https://example.com/source' },
        ],
        assumes: ['k8s-api', { 'any-of': ['juju >= 3.4'] }],
        extraBindings: ['public'],
        terms: ['licence/1'],
        minJujuVersion: '2.9.0',
        charmUser: 'non-root',
        deployment: { type: 'stateful' },
        containers: [
          {
            name: 'web',
            resource: 'image',
            uid: 10,
            gid: 11,
            mounts: [{ storage: 'data', location: '/srv' }],
          },
        ],
        resources: [{ name: 'image', type: 'oci-image', upstreamSource: 'example.com/web:1' }],
        storage: [
          {
            name: 'data',
            type: 'filesystem',
            location: '/data',
            minimumSize: '1G',
            minCount: 1,
            maxCount: 3,
            shared: false,
            properties: ['transient'],
          },
        ],
        devices: [{ name: 'card', type: 'gpu', minCount: 1, maxCount: 2 }],
      },
    });
  });
});

describe("today's bundles", () => {
  async function upload(bundle: object | string, selection: string) {
    const { json } = await postArchive(alice, '~alice/bundle/stack', bundleZip(bundle));
    expect(json.Message).toBeUndefined();
    return (await alice.query(`{ bundle(id: "~alice/stack") { latest { warnings ${selection} } } }`)).bundle
      .latest;
  }

  test.each([
    [{}, {}, 'app-0', null],
    [{ charm: 'ch:arm64/noble/app' }, {}, 'app-1', null],
    [{ revision: 2 }, {}, 'app-2', null],
    [{ channel: 'latest/edge' }, {}, 'development/app-3', null],
    [{ base: 'ubuntu@22.04' }, { 'default-base': 'ubuntu@24.04' }, 'app-2', null],
    [{}, { 'default-base': 'ubuntu@22.04/stable' }, 'app-2', null],
    [{}, { series: 'jammy' }, 'app-2', null],
    [{ constraints: 'mem=1G arch=arm64' }, {}, 'app-1', null],
    [{ num_units: 1, to: 'lxd:0' }, { machines: { 0: { constraints: 'arch=arm64' } } }, 'app-1', null],
    [{ charm: 'ch:pod' }, {}, '~alice/pod-0', /charm names ch:pod, which is not promulgated/],
    [{ channel: '14/stable' }, {}, 'app-0', /channel is kept, but this store has no tracks/],
    [{ revision: 99 }, {}, null, /revision 99/],
    [{ base: 'ubuntu@20.04' }, {}, null, /base or series focal/],
    [{ constraints: 'arch=s390x' }, {}, null, /architecture s390x/],
    [{ storage: { logs: '1G' } }, {}, 'app-0', /storage.logs names nothing/],
    [{ num_unit: 1 }, {}, 'app-0', /applications.a.num_unit is not a key/],
    [{}, { relation: [] }, 'app-0', /relation is not a key/],
  ])('%j in %j leads to %s', async (service, top, id, warning) => {
    const { services, warnings } = await upload(
      { ...top, applications: { a: { charm: 'ch:app', ...service } } },
      'services { charm { id } }',
    );
    expect(services[0].charm?.id ?? null).toBe(id);
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test('a charm that was never published needs a channel', async () => {
    await build('~alice/development/fresh', '24.04', 'amd64');
    const applications = (channel: string) => ({ applications: { a: { charm: '~alice/fresh', channel } } });
    expect((await upload(applications('edge'), 'services { charm { id } }')).services).toEqual([
      { charm: { id: '~alice/development/fresh-0' } },
    ]);
    expect((await postArchive(alice, '~alice/bundle/stack', bundleZip(applications('stable')))).status).toBe(
      400,
    );
  });

  test('every key is kept, and overlays change the first document', async () => {
    const { offers, 'exposed-endpoints': exposedEndpoints, trust, ...plain } = SIDECAR_SERVICE;
    const documents = [
      {
        bundle: 'kubernetes',
        name: 'stack',
        saas: { remote: { url: 'other:admin/data.db' } },
        applications: {
          pod: { charm: '~alice/pod', scale: 1, placement: 'zone=a', trust, ...plain },
          gone: { charm: 'nosuch' },
        },
        relations: [['pod', 'gone']],
      },
      {
        applications: { pod: { scale: 3, offers, 'exposed-endpoints': exposedEndpoints }, gone: null },
        relations: [['pod:db', 'remote']],
      },
    ];
    const found = await upload(
      documents.map((document) => yaml.dump(document)).join('--- # overlay\n'),
      `kubernetes declaredName saas { name url } relations unitCount machineCount services { placements trusted ${Object.keys(plain).join(' ')} offers exposedEndpoints }`,
    );
    expect(found).toEqual({
      warnings: [],
      kubernetes: true,
      declaredName: 'stack',
      saas: [{ name: 'remote', url: 'other:admin/data.db' }],
      relations: [['pod:db', 'remote']],
      unitCount: 3,
      machineCount: 0,
      services: [{ ...plain, placements: ['zone=a'], trusted: true, offers, exposedEndpoints }],
    });
    expect(await get(anonymous, '~alice/bundle/stack/meta/bundle-metadata')).toMatchObject({
      Type: 'kubernetes',
      Services: { pod: { NumUnits: 3, Revision: 0, Channel: 'stable', Base: 'ubuntu@24.04' } },
    });
  });
});
