import { hash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { factsJson, reportJson } from '../nodes/fleet.js';
import { bundleZip, charmZip, postArchive, zipOf } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { packEntries, packModule, uploadModule } from '../support/modules.js';
import { makeRequest } from '../support/nodes.js';

const KIB = 1024;
const MIB = 1024 * KIB;

/** Limits whose defaults would take too long to reach. The test checks that the docs give those defaults. */
export const LOWERED = { maxCharmMib: 8, maxBucketFileMib: 8, maxPendingRequests: 1, headerTimeout: 1 };

type Send = (admin: TestClient) => ReturnType<TestClient['request']>;

/** What the page says, a request just past that, and the status and words of the refusal. */
type Limit = [documented: string, send: Send, status: number, words: string];

const times = <Item>(length: number, item: (index: number) => Item) =>
  Array.from({ length }, (_, index) => item(index));
const names = (length: number) => times(length, (index) => `n${index}`);
const long = (length: number) => 'x'.repeat(length);
const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

function send(request: string, body?: unknown, type = 'application/json'): Send {
  const [method, path] = request.split(' ');
  return async (admin) => {
    const given = typeof body === 'function' ? await body() : body;
    const isJson = typeof given === 'object' && !(given instanceof Readable);
    const accept = type === 'application/octet-stream' ? type : 'application/json';
    return admin.request(path, {
      method,
      body: isJson ? JSON.stringify(given) : given,
      headers: { accept, 'content-type': given && type },
    });
  };
}

/** One byte more than `limit`, with no Content-Length to give it away. */
function past(limit: number) {
  const piece = Buffer.alloc(16 * KIB, ' ');
  return () => Readable.from([...times(limit / piece.length, () => piece), piece.subarray(0, 1)]);
}

const graph = (query: string, variables?: object) => send('POST /graphql', { query, variables });
const module =
  (pack: () => Promise<Buffer>): Send =>
  async (admin) =>
    uploadModule(admin, await pack());
const moduleWith = (options: object) => module(() => packModule('acme-web', '1.0.0', options));
const charm =
  (pack: () => Promise<Buffer>, id = '~acme/trusty/big'): Send =>
  (admin) =>
    postArchive(admin, id, pack());
const charmYaml = (text: string) => charm(() => charmZip({}, { 'config.yaml': text }));
const IN = '?environment=production';
const FORM = 'application/x-www-form-urlencoded';
const BINARY = 'application/octet-stream';
const facts = (values: object) => send(`PUT /puppet/v3/facts/a.test${IN}`, () => factsJson('a.test', values));
const filter = (given: object) =>
  graph('query ($given: NodeFilter) { nodes(filter: $given) { totalCount } }', { given });
const connect = (more: object) =>
  send('POST /inventory/v1/command/create-connection', {
    certnames: ['a'],
    type: 'ssh',
    parameters: {},
    sensitive_parameters: {},
    ...more,
  });
const newUser = (login: string, password: string) =>
  graph(`mutation { createUser(input: { login: "${login}", password: "${password}" }) { login } }`);

/** Gzip members may follow one another, so this is small and quick to make. */
async function tarballOfZeros(mib: number) {
  const zeros = gzipSync(Buffer.alloc(MIB));
  return Buffer.concat([await packModule('acme-web', '1.0.0'), ...times(mib, () => zeros)]);
}

async function zipThatClaims(size: number) {
  const zip = await charmZip();
  zip.writeUInt32LE(size, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}

async function secondRequest(admin: TestClient) {
  const submit = async (name: string) =>
    send(`PUT /puppet-ca/v1/certificate_request/${name}`, (await makeRequest(name)).pem, 'text/plain')(admin);
  await submit('first.test');
  return submit('second.test');
}

const ALIASES = ['a0: &a0 [x, x]', ...times(30, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)].join('\n');
const ZIP_HASH = hash('sha384', '');

/** By the page in docs/ that lists them. */
export const LIMITS: Record<string, Limit[]> = {
  graphql: [
    ['Request body | 16 MiB', send('POST /graphql', past(16 * MIB)), 413, '16 MiB'],
    ['100 levels of JSON', send('POST /graphql', nested(101)), 400, '100 levels'],
    ['`/graphql/session` | 16 KiB', send('POST /graphql/session', past(16 * KIB)), 413, '16 KiB'],
    [
      'Depth | 20',
      graph(`{ module(slug: "a-b") { ${'supersededBy { '.repeat(19)} slug ${'}'.repeat(19)} } }`),
      200,
      'limit is 20',
    ],
    [
      'expanded | 2,000',
      graph(
        `{ ${times(23, (n) => `a${n}: viewer { ...F }`).join(' ')} } fragment F on User { ${names(86)
          .map((name) => `${name}: login`)
          .join(' ')} }`,
      ),
      200,
      '2001 fields',
    ],
    ['document | 5,000', graph(`{ ${'__typename '.repeat(4999)} }`), 200, '5000 tokens'],
    ['Page size | 1,000', graph('{ accounts(first: 1001) { items { login } } }'), 200, '1000'],
  ],
  operations: [
    [
      'JSON document | 500,000',
      send('POST /graphql', () => `[${'{},'.repeat(499_999)}{}]`),
      413,
      '500000 objects',
    ],
    ['JSON document | 500,000', send('POST /graphql', () => nested(8 * MIB)), 413, '500000 objects'],
    [
      'JSON document | 500,000',
      send(`PUT /puppet/v3/report/a.test${IN}`, () => nested(16 * MIB)),
      413,
      '500000 objects',
    ],
    ['path | 2,048', send(`GET /v3/modules/${long(2049)}`), 404, 'no such'],
  ],
  accounts: [
    ['Login | 64', newUser(long(65), long(8)), 200, '64'],
    ['8 to 1,024', newUser('sam', long(1025)), 200, '1024'],
    ['note | 255', send('PATCH /user', { name: long(256) }), 422, '255'],
  ],
  forge: [
    ['Tarball | 100 MiB', send('POST /graphql/upload/modules', past(100 * MIB), BINARY), 413, '100 MiB'],
    ['tarball | 48 MiB', send('POST /v3/releases', past(48 * MIB)), 413, '48 MiB'],
    ['PATCH | 64 KiB', send('PATCH /v3/modules/a-b', past(64 * KIB)), 413, '64 KiB'],
    ['Expanded tarball | 500 MiB', module(() => tarballOfZeros(500)), 400, '500 MiB'],
    [
      'Entries | 50,000',
      module(() => packEntries(names(50_001).map((name) => ({ name: `top/${name}` })))),
      400,
      '50000 entries',
    ],
    ['1,024 characters', moduleWith({ files: { [times(5, () => long(205)).join('/')]: '' } }), 400, '1024'],
    ['50 levels', moduleWith({ files: { [`${'a/'.repeat(50)}a`]: '' } }), 400, '50'],
    ['metadata.json | 1 MiB', moduleWith({ metadata: { summary: long(MIB) } }), 400, '1 MiB'],
    ['100 levels', moduleWith({ metadata: { deep: JSON.parse(nested(100)) } }), 400, '100 levels'],
    [
      '500 dependencies',
      moduleWith({ metadata: { dependencies: names(501).map((name) => ({ name: `a/${name}` })) } }),
      400,
      '500',
    ],
    ['version | 64', module(() => packModule(`acme-${long(65)}`, '1.0.0')), 400, 'name'],
    ['`slugs` | 100', send('GET /v3/modules?limit=101'), 400, '100'],
    [
      '`slugs` | 100',
      send(
        `GET /v3/modules?slugs=${names(101)
          .map((name) => `a-${name}`)
          .join()}`,
      ),
      400,
      '100',
    ],
    ['200 characters', send(`GET /v3/modules?query=${long(201)}`), 400, '200 characters'],
    ['20 words', send(`GET /v3/modules?query=${names(21).join('+')}`), 400, '20 words'],
    [
      '500 modules',
      graph('query ($all: [ModuleRequirement!]!) { resolveModules(requirements: $all) { __typename } }', {
        all: times(501, () => ({ slug: 'a-b' })),
      }),
      200,
      '500',
    ],
    ['1,000 days', graph('{ moduleDownloadsByDay(days: 1001) { date } }'), 200, '1000'],
  ],
  'charm-store': [
    [
      '1 GiB (`--max-charm-mib`)',
      send(`POST /v4/~acme/trusty/big/archive?hash=${ZIP_HASH}`, past(8 * MIB)),
      413,
      '8 MiB',
    ],
    ['expanded | 2 GiB', charm(() => zipThatClaims(2048 * MIB + 1)), 400, '2 GiB'],
    [
      'archive | 30,000',
      charm(() => zipOf(Object.fromEntries(names(30_001).map((name) => [name, ''])), { compress: false })),
      400,
      '30000 entries',
    ],
    ['paths of 500', charm(() => charmZip({}, { [long(501)]: '' })), 400, '500 characters'],
    ['README | 1 MiB', charmYaml(`#${long(MIB)}`), 400, '1 MiB'],
    ['| 50 levels', charmYaml(nested(51)), 400, '50 levels'],
    ['| 50 levels', charmYaml(nested(MIB / 2)), 400, 'config.yaml'],
    ['100,000 values', charmYaml(ALIASES), 400, '100000 values'],
    [
      '4,194,304 characters',
      charmYaml(`a: &a ${long(MIB / 2)}\nb: [${times(7, () => '*a').join()}]`),
      400,
      '4194304',
    ],
    ['2,000 items', charmYaml(`[${names(2001).join()}]`), 400, '2000 items'],
    [
      'bundle | 500',
      charm(
        () => bundleZip({ services: Object.fromEntries(names(501).map((name) => [name, { charm: 'a' }])) }),
        '~acme/bundle/wide',
      ),
      400,
      '500',
    ],
    ['4 MiB', send('POST /v4/log', past(4 * MIB)), 413, '4 MiB'],
    ['and 50 levels', send('POST /v4/log', nested(51)), 400, '50 levels'],
    [
      '1,000 keys',
      send('PUT /v4/~acme/small/meta/extra-info', Object.fromEntries(names(1001).map((name) => [name, 1]))),
      413,
      '1000 keys',
    ],
    ['and 1 MiB', send('PUT /v4/~acme/small/meta/extra-info/a', `"${long(MIB)}"`), 413, '1 MiB'],
    ['ACL | 500', send('PUT /v4/~acme/small/meta/perm/read', names(501)), 400, '500 names'],
    ['1,000 ids', send(`GET /v4/meta/id?id=${names(1001).join('&id=')}`), 400, '1000 ids'],
    ['100 includes', send(`GET /v4/search?include=${names(101).join('&include=')}`), 400, '100 includes'],
    [
      '2,000 updates',
      send('PUT /v4/meta/extra-info/a', Object.fromEntries(names(2001).map((name) => [name, 1]))),
      413,
      '2000 updates',
    ],
    [
      '`charmStoreLookup` | 100',
      graph('query ($ids: [String!]!) { charmStoreLookup(ids: $ids) { id } }', { ids: names(101) }),
      200,
      '100 ids',
    ],
    ['366 days', graph('{ charmDownloadsPerDay(days: 367) { date } }'), 200, '366'],
    ['Search | 500', send(`GET /v4/search?text=${long(501)}`), 400, '500 characters'],
    ['12 words', send(`GET /v4/search?text=${names(13).join('+')}`), 400, '12 words'],
    ['100 filter words', send(`GET /v4/search?tags=${names(101).join()}`), 400, '100 filter words'],
    [
      '1,000 entries',
      send(
        'POST /v4/log',
        times(1001, () => ({ Level: 'info', Type: 'ingestion' })),
      ),
      413,
      '1000',
    ],
    [
      'holds 64 KiB',
      send('POST /v4/log', [{ Level: 'info', Type: 'ingestion', Data: long(64 * KIB) }]),
      413,
      '64 KiB',
    ],
    ['discharger | 16 KiB', send('POST /v4/discharger/discharge', past(16 * KIB), FORM), 413, '16 KiB'],
  ],
  puppet: [
    ['Catalog request | 32 MiB', send('POST /puppet/v3/catalog/a.test', past(32 * MIB), FORM), 413, '32 MiB'],
    [
      '256 MiB (`--max-bucket-file-mib`)',
      send(`PUT /puppet/v3/file_bucket_file/md5/${hash('md5', '')}${IN}`, past(8 * MIB), BINARY),
      413,
      '8 MiB',
    ],
    [
      'bucket | 4,096',
      send(`GET /puppet/v3/file_bucket_file/md5/${hash('md5', '')}/${long(4097)}${IN}`, undefined, BINARY),
      400,
      '4096',
    ],
    [
      'patterns | 4,096',
      send(`GET /puppet/v3/file_metadatas/modules/web${IN}&ignore=${long(4097)}`),
      400,
      '4096',
    ],
  ],
  nodes: [
    ['Certname | 255', send(`GET /puppet/v3/node/${long(256)}${IN}`), 400, '255'],
    ['Facts | 6 MiB', send(`PUT /puppet/v3/facts/a.test${IN}`, past(6 * MIB)), 413, '6 MiB'],
    ['6 MiB, 100 levels', facts({ deep: JSON.parse(nested(99)) }), 400, '100 levels'],
    ['200 in the fact', facts({ juju_charms: names(201) }), 413, '200 charms'],
    ['Report | 32 MiB', send(`PUT /puppet/v3/report/a.test${IN}`, past(32 * MIB)), 413, '32 MiB'],
    [
      '7 MiB once compressed',
      send(`PUT /puppet/v3/report/a.test${IN}`, () =>
        reportJson('a.test', { noise: randomBytes(7 * MIB).toString('base64') }),
      ),
      413,
      '7 MiB',
    ],
    ['query | 2,000', filter({ facts: [{ path: long(2001) }] }), 200, 'not a fact path'],
    [
      'Classification | 1 MiB',
      graph('mutation ($a: JSON) { classifyNode(certname: "a", input: { parameters: $a }) { certname } }', {
        a: { a: long(MIB) },
      }),
      200,
      '1 MiB',
    ],
  ],
  'fleet-queries': [
    ['10 in one `facts`', filter({ facts: times(11, () => ({ path: 'a' })) }), 200, '10 facts'],
    ['`oneOf` | 10,000', filter({ certnames: names(10_001) }), 200, '10000'],
    ['`factSearch` | 150', filter({ facts: [{ path: 'a', startsWith: long(151) }] }), 200, '150'],
  ],
  inventory: [
    ['body | 4 MiB', send('POST /inventory/v1/query/connections', past(4 * MIB)), 413, '4 MiB'],
    ['100 levels', send('POST /inventory/v1/query/connections', nested(101)), 400, '100 levels'],
    ['request | 10,000', connect({ certnames: names(10_001) }), 413, '10000'],
    ['64 KiB', connect({ parameters: { user: long(64 * KIB) } }), 413, '64 KiB'],
  ],
  certificates: [
    ['10,000 (`--max-pending-requests`)', secondRequest, 429, 'limit of 1 waiting'],
    ['Certname | 255', send(`PUT /puppet-ca/v1/certificate_request/${long(256)}`, 'x'), 400, '255'],
    ['32 KiB of PEM', send('PUT /puppet-ca/v1/certificate_request/a', long(32 * KIB + 1)), 413, '32 KiB'],
    ['body of 128 KiB', send('PUT /puppet-ca/v1/certificate_request/a', past(128 * KIB)), 413, '128 KiB'],
    ['JSON body | 1 MiB', send('PUT /puppet-ca/v1/clean', past(MIB)), 413, '1 MiB'],
    ['in 8 MiB', send('PUT /puppet-ca/v1/certificate_revocation_list', past(8 * MIB)), 413, '8 MiB'],
    [
      '100 years',
      send('PUT /puppet-ca/v1/certificate_status/a', {
        desired_state: 'signed',
        cert_ttl: 101 * 365 * 86_400,
      }),
      400,
      '100 years',
    ],
    ['clean | 1,000', send('PUT /puppet-ca/v1/clean', { certnames: names(1001) }), 413, '1000'],
  ],
  blog: [
    ['body | 2 MiB', send('POST /user/article', past(2 * MIB)), 413, '2 MiB'],
    ['15 MiB for a file', send('PUT /repos/admin/notes/contents/a', past(15 * MIB)), 413, '15 MiB'],
    ['File | 10 MiB', send('POST /graphql/upload/blog', past(10 * MIB), BINARY), 413, '10 MiB'],
    ['title 255', send('POST /user/article', { title: long(256) }), 422, '255'],
    ['body 200,000', send('POST /user/article', { title: 'T', body: long(200_001) }), 422, '200,000'],
    ['20 modules', send('POST /user/article', { title: 'T', modules: names(21) }), 422, '20 modules'],
    ['Search text | 200', graph(`{ articles(search: "${long(201)}") { totalCount } }`), 200, '200'],
    ['name 100', send('POST /user/repos', { name: long(101) }), 422, '100'],
    ['description 350', send('POST /user/repos', { name: 'a', description: long(351) }), 422, '350'],
    [
      'Path | 450',
      send(`PUT /repos/admin/notes/contents/${long(225)}/${long(225)}`, { message: 'M', content: '' }),
      422,
      '450',
    ],
    [
      'message | 10,000',
      send('PUT /repos/admin/notes/contents/a', { message: long(10_001), content: '' }),
      422,
      '10,000',
    ],
    [
      'query | 1,000',
      graph('query ($all: [String!]) { repositories(owners: $all) { totalCount } }', { all: names(1001) }),
      200,
      '1000',
    ],
    ['name | 128', send(`GET /meta?callback=${long(129)}`), 400, '128'],
  ],
};
