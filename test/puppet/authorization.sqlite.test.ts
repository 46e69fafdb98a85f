import { once } from 'node:events';
import { request } from 'node:https';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseAuthConf } from '../../puppet/path-rules/auth-conf.js';
import { ConfError } from '../../puppet/path-rules/conf-error.js';
import { parsePuppetConf } from '../../subgraphs/environments/site/puppet-conf.js';
import { parseFileserverConf } from '../../subgraphs/environments/files/fileserver-conf.js';
import { enrolNode, httpsClient } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { TestServer, useServer } from '../support/server.js';
import { BINARY, Site, digest, get, postCatalog, putBucket } from './site.js';

const FILES = { 'modules/web/files/page': 'welcome', 'modules/keys/files/db': 'secret' };
const site = new Site().deploy('production', FILES).deploy('staging', FILES);
const BUCKET_KEY = `sha256/${digest('x')}`;

const AUTH_CONF = String.raw`
# Rules are tried by sort-order, and then by name.
authorization: {
  version: 1
  rules: [
    { match-request: { path: "/", type: path }, deny: "*", sort-order: 999, name: "the rest" },
    {
      match-request { path: "^/puppet/v3/(catalog|node)/([^/]+)$", type: regex, method: [get, post] }
      allow = ["$2", { certname: "/\\Aci\\d+\\./" }]  // CI may compile any node
      sort-order: 500
      name: own catalog
    }
    {
      match-request.path: "/oregano/v3/file_content/modules/keys"
      match-request.type: path
      allow: { extensions: { pp_role: [db, backup] } }
      deny: "*.dmz.test"
      sort-order: 400
      name: "keys"
    }
    {
      match-request: { path: "/puppet/v3/file_content", type: path, query-params: { environment: production } }
      allow-unauthenticated: true
      sort-order: 500
      name: """public files"""
    }
  ]
}
`;

const LEGACY_CONF = `
# The format of Puppet's own server
path ~ ^/oregano/v3/file_(metadata|content)s?/modules/keys
allow db.test, /^backup\\d{1,2}\\.test$/

path /oregano/v3/environments
method find
auth any
allow *  # even strangers

path /oregano/v3/catalog
environment staging
allow ci.test
`;

function confFile(content: string | Buffer) {
  return join(writeFiles(scratchFolder(), { 'auth.conf': content }), 'auth.conf');
}

const statusOf = async (client, path: string) => (await get(client, path, '*/*')).status;

describe('the default rules', () => {
  const server = useServer({ flags: { code: site.folder } });

  test('say who may ask for what', async () => {
    const node = await enrolNode(server, 'n1.test');
    await putBucket(node, BUCKET_KEY, 'x');
    const callers = [
      server.anonymous,
      await server.addUser('member'),
      await server.addUser('viewer', ['VIEWER']),
      await server.addUser('operator', ['OPERATOR']),
      node,
      await enrolNode(server, 'n2.test'),
    ];
    const { environment } = await server.admin.query('{ environment(name: "production") { codeId } }');
    const expected = {
      'catalog/n1.test': [403, 403, 403, 200, 200, 403],
      'file_metadata/modules/web/page': [403, 403, 403, 200, 200, 200],
      'file_metadatas/plugins': [403, 403, 403, 200, 200, 200],
      'file_content/modules/web/page': [403, 403, 403, 200, 200, 200],
      [`static_file_content/modules/web/files/page?code_id=${environment.codeId}`]: [
        403, 403, 403, 200, 200, 200,
      ],
      [`file_bucket_file/${BUCKET_KEY}`]: [403, 403, 403, 200, 200, 404],
      environments: [403, 403, 200, 200, 200, 200],
      'environment/production': [403, 403, 200, 200, 200, 200],
      environment_classes: [403, 403, 200, 200, 403, 403],
    };
    for (const [path, statuses] of Object.entries(expected))
      expect(await Promise.all(callers.map((caller) => statusOf(caller, path))), path).toEqual(statuses);
  });

  test('refuse a large body before it is sent', async () => {
    for (const { tls } of [await httpsClient(server), await enrolNode(server, 'eager.test')]) {
      for (const [method, path, length] of [
        ['POST', 'puppet/v3/catalog/n1.test', { 'content-length': 5_000_000 }],
        ['PUT', 'puppet/v3/facts/n1.test', { 'content-length': 5_000_000 }],
        ['PUT', 'puppet/v3/report/n1.test', { 'transfer-encoding': 'chunked' }],
        ['PUT', 'puppet-ca/v1/certificate_revocation_list', { 'content-length': 5_000_000 }],
      ] as const) {
        const headers = { accept: '*/*', 'content-type': 'application/json', ...length };
        const url = `${server.doors.puppetUrl}/${path}?environment=production`;
        const sending = request(url, { ...tls, method, headers });
        sending.flushHeaders();
        const [response] = await once(sending, 'response');
        sending.destroy();
        expect(response.statusCode, path).toBe(403);
      }
    }
  });

  test('hold in GraphQL too', async () => {
    const node = await enrolNode(server, 'curious.test');
    const refused = [
      'mutation { compileCatalog(input: { certname: "n1.test", environment: "production" }) { body } }',
      '{ environmentManifests(environment: "production") { path } }',
      '{ environment(name: "production") { classes { totalCount } } }',
      '{ environment(name: "production") { modules { totalCount } } }',
      '{ bucketBackups { totalCount } }',
    ];
    for (const operation of refused) expect(await node.errorCode(operation), operation).toBe('FORBIDDEN');
  });
});

describe("Puppet Server's auth.conf, saved on Windows", () => {
  const authConf = confFile(Buffer.from(`\uFEFF${AUTH_CONF.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const server = useServer({ flags: { code: site.folder, authConf } });

  test('widens and narrows by name, extension and environment', async () => {
    const db = await enrolNode(server, 'db.test', { extensions: { pp_role: 'db' } });
    const exposed = await enrolNode(server, 'db.dmz.test', { extensions: { pp_role: 'db' } });
    const ci = await enrolNode(server, 'ci1.test');
    const statuses = (path: string) =>
      Promise.all([db, exposed, ci, server.anonymous].map((caller) => statusOf(caller, path)));
    expect(await statuses('file_content/modules/keys/db')).toEqual([200, 403, 403, 403]);
    expect(await statuses('file_content/modules/web/page')).toEqual([200, 200, 200, 200]);
    expect(await statuses('file_content/modules/web/page?environment=staging')).toEqual([403, 403, 403, 403]);
    expect(await statuses('catalog/db.test')).toEqual([200, 403, 200, 403]);
    expect(await statuses('node/db.test')).toEqual([200, 403, 200, 403]);
    expect((await get(ci, 'environments')).json.message).toContain('"the rest"');
    expect(await statusOf(server.admin, 'environments')).toBe(200);
  });

  test('cannot be got round by GraphQL or by another spelling of a path', async () => {
    const node = await enrolNode(server, 'sly.test');
    const read =
      'query ($path: String!) { servedFileContent(environment: "production", path: $path) { size } }';
    for (const path of ['modules/keys/db', '/modules//keys/db', 'modules/./keys/db'])
      expect(await node.errorCode(read, { path }), path).toBe('FORBIDDEN');
    expect(await statusOf(node, 'file_content/modules/%6Beys/db')).toBe(403);
    const upload = await node.request('/graphql/upload/environments', {
      body: 'x',
      headers: { 'content-type': BINARY },
    });
    const refused = [
      `mutation { storeBucketFile(upload: "${upload.json.id}", checksum: "${BUCKET_KEY}") { size } }`,
      `mutation { submitFacts(certname: "sly.test", factsJson: "{}") { certname } }`,
      '{ servedFiles(environment: "production", path: "modules/keys") { checksum } }',
      '{ environment(name: "production") { modulePath } }',
      '{ puppetServerStatus { environmentPath } }',
    ];
    for (const operation of refused) expect(await node.errorCode(operation), operation).toBe('FORBIDDEN');
  });
});

describe("Puppet's older auth.conf", () => {
  const server = useServer({ flags: { code: site.folder, authConf: confFile(LEGACY_CONF) } });

  test('comes before the default rules', async () => {
    const [backup, web] = [await enrolNode(server, 'backup12.test'), await enrolNode(server, 'web.test')];
    expect(await statusOf(backup, 'file_content/modules/keys/db')).toBe(200);
    expect(await statusOf(web, 'file_metadatas/modules/keys')).toBe(403);
    expect(await statusOf(web, 'file_content/modules/web/page')).toBe(200);
    expect(await statusOf(server.anonymous, 'environments')).toBe(200);
    expect([
      (await postCatalog(web, 'production')).status,
      (await postCatalog(web, 'staging')).status,
    ]).toEqual([200, 403]);
  });

  test('lets a large body in where the environment that it names could allow it', async () => {
    const ci = await enrolNode(server, 'ci.test');
    const options = { certname: 'any.test', facts: { padding: 'x'.repeat(1_100_000) } };
    expect((await postCatalog(ci, 'staging', options)).status).toBe(200);
    expect((await postCatalog(ci, 'production', options)).status).toBe(403);
  });

  test('holds for a node that asks for one environment and is classified into another', async () => {
    const node = await enrolNode(server, 'assigned.test');
    await server.admin.query(
      'mutation { classifyNode(certname: "assigned.test", input: { environment: "staging" }) { certname } }',
    );
    expect((await postCatalog(node, 'production')).status).toBe(403);
  });
});

describe('a file that cannot be honoured', () => {
  test('stops the start', async () => {
    const server = new TestServer({ flags: { authConf: confFile('path /\nallow_ip 10.0.0.0/8\n') } });
    await expect(server.start()).rejects.toThrow(
      /auth\.conf: line 2: "allow_ip 10.0.0.0\/8" is not supported\.$/,
    );
    await server.remove();
  });

  test.for([
    ['deny: "*.dmz.test"', 'denied: "*.dmz.test"', /rules\.2.*denied/],
    ['{ environment: production }', '{ links: follow }', /query-params.*links/],
    ['"*.dmz.test"', '"a.test, b.test"', /not one certname/],
    ['"*.dmz.test"', '"dmz*.test"', /not one certname/],
    ['"*.dmz.test"', '“*.dmz.test”', /line 17.*straight double quotes/],
    ['"/oregano/v3/', '"oregano/v3/', /"keys" must begin with/],
    ['version: 1', 'version: 1, allow-header-cert-info: true', /only false/],
    ['version: 1', 'include "more.conf"', /line 4.*includes/],
    ['name: "keys"', 'name: ${HOME}', /substitutions/],
    ['([^/]+)$', String.raw`(\\p{Alpha}+)$`, /not supported/],
    ['version: 1', `version: ${'['.repeat(40)}`, /32 levels/],
  ] as const)('is refused with the cause where %s becomes %s', ([good, bad, cause]) => {
    expect(() => parseAuthConf(AUTH_CONF.replace(good, () => bad))).toThrow(cause);
  });

  test.for(['', '# rules to come\n\n'])('is refused as empty where it holds %j', (text) => {
    expect(() => parseAuthConf(text)).toThrow(/empty/);
  });

  test.for(['deny a.test b.test', 'environment "staging"'])('is refused where a stanza has %s', (line) => {
    expect(() => parseAuthConf(`path /\n${line}`)).toThrow(/^line 2: /);
  });

  test('is refused where Puppet would pass over a puppet.conf', () => {
    expect(() => parsePuppetConf('[main]\nstrict_variables: true')).toThrow(/^line 2: expected/);
    expect(() => parsePuppetConf('[production]\nstrict_variables = true')).toThrow(/\[production\]/);
  });

  test('is refused where fileserver.conf would limit access', () => {
    expect(() => parseFileserverConf('[keys]\npath /srv/keys\nallow db.test')).toThrow(/line 3.*auth\.conf/);
  });

  test.for([
    [parseAuthConf, AUTH_CONF],
    [parseAuthConf, LEGACY_CONF],
    [parsePuppetConf, '[server]\nstrict_variables = true\n'],
    [parseFileserverConf, '[keys]\n  path /srv/%H\n  allow *\n[plugins]\n'],
  ] as const)('never crashes its parser (%#)', ([parse, sound]) => {
    const noise = fc.string({ unit: fc.constantFrom(...'{}[]":=,.#/\\\n $(a1~'.split('')), maxLength: 5 });
    const property = fc.property(fc.nat(sound.length), fc.nat(20), noise, (at, removed, added) => {
      try {
        parse(sound.slice(0, at) + added + sound.slice(at + removed));
      } catch (error) {
        expect(error).toBeInstanceOf(ConfError);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });
});
