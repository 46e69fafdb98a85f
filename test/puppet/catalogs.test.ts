import { randomBytes } from 'node:crypto';
import { cpSync, renameSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { STATIC, Site, classify, digest, get, parametersOf, postCatalog, postForm } from './site.js';

const site = new Site().deploy('other').deploy('coded', { 'manifests/site.pp': "notify { 'hello': }" });
const server = useServer({ flags: { code: site.folder, puppetRuby: `${site.folder}/no-ruby` } });
afterEach(() => vi.useRealTimers());

async function nodeWithFiles(certname: string, files: Record<string, object>) {
  const resources = Object.entries(files).map(([title, parameters]) => ({ type: 'file', title, parameters }));
  await classify(server, certname, { resources });
  return enrolNode(server, certname);
}

describe('without Puppet on the server', () => {
  test('a node gets its declared resources, in order', async () => {
    const node = await nodeWithFiles('plain.test', {
      '/srv/b': { ensure: 'directory', owner: null },
      '/srv/a': { content: 'é', require: 'File[/srv/b]' },
    });
    const { json } = await postCatalog(node, 'production');
    expect(json).toMatchObject({ name: 'plain.test', environment: 'production', catalog_format: 2 });
    expect(json.resources.map(({ title }) => title)).toEqual(['main', 'Main', '/srv/b', '/srv/a']);
    expect(parametersOf(json, 'File', '/srv/b')).toEqual({ ensure: 'directory' });
    expect(json.edges).toContainEqual({ source: 'Class[Main]', target: 'File[/srv/a]' });
    const pson = await postCatalog(node, 'production', { accept: 'pson' });
    expect([pson.headers['content-type'], parametersOf(pson.json, 'File', '/srv/a').content]).toEqual([
      'text/pson',
      'é',
    ]);
  });

  test('a node that needs manifests is told what to install', async () => {
    const node = await enrolNode(server, 'needy.test');
    const answers = [
      await postCatalog(node, 'coded'),
      await get(server.admin, 'environment_classes?environment=coded'),
    ];
    for (const input of [
      { classes: [{ name: 'ntp' }] },
      { classes: [], resources: [{ type: 'web::site', title: 'x' }] },
    ]) {
      await classify(server, 'needy.test', input);
      answers.push(await postCatalog(node, 'production'));
    }
    for (const { status, json } of answers)
      expect([status, json.message]).toEqual([
        500,
        expect.stringContaining('Install the puppet-agent package'),
      ]);
  });
});

describe("a catalog's environment", () => {
  test('is production where the one asked for is unknown; the body beats the query', async () => {
    const node = await enrolNode(server, 'lost.test');
    expect((await postCatalog(node, 'unknown')).json.environment).toBe('production');
    expect(
      (await postForm(node, 'catalog/lost.test?environment=coded', 'environment=other')).json.environment,
    ).toBe('other');
  });

  test('is the classified one, which an agent that checks is sent to first', async () => {
    const node = await nodeWithFiles('moved.test', { '/srv/a': {} });
    await classify(server, 'moved.test', { environment: 'other' });
    const fields = { check_environment: 'true' };
    expect((await postCatalog(node, 'production', { fields })).json).toMatchObject({
      environment: 'other',
      resources: [],
    });
    expect((await postCatalog(node, 'other', { fields })).json.resources).toHaveLength(3);
    expect((await postCatalog(node, 'production')).json.resources).toHaveLength(3);
    await classify(server, 'moved.test', { environment: 'gone' });
    expect((await postCatalog(node, 'production')).json.message).toContain("'gone', which is not deployed");
  });
});

describe('a production folder that goes missing', () => {
  const deploying = new Site().deploy('production');
  const other = useServer({ flags: { code: deploying.folder } });

  test('is an error, never an empty catalog or an empty set of plugins', async () => {
    expect((await get(other.admin, 'catalog/n1.test')).status).toBe(200);
    renameSync(deploying.path('production'), deploying.path('previous'));
    expect((await get(other.admin, 'catalog/n1.test')).status).toBe(500);
    expect((await get(other.admin, 'file_metadatas/plugins')).status).toBe(404);
  });
});

describe('facts', () => {
  test('that are broken, for another node or in YAML are refused', async () => {
    const node = await enrolNode(server, 'sloppy.test');
    const wrong = [{ facts: '{' }, { facts: '{"name":"db.test","values":{}}' }, { facts_format: 'yaml' }];
    for (const fields of wrong)
      expect((await postCatalog(node, 'production', { fields: fields as any })).status).toBe(400);
    expect((await postForm(node, 'catalog/sloppy.test', Buffer.alloc(32 * 1024 * 1024 + 1))).status).toBe(
      413,
    );
  });

  test('in PSON keep their UTF-8 beside a stray byte', async () => {
    const node = await enrolNode(server, 'pson.test');
    const facts = '{"name":"pson.test","values":{"clean":"%25C3%25A9","stray":"caf%25E9"}}';
    await postForm(node, 'catalog/pson.test', `environment=production&facts_format=pson&facts=${facts}`);
    expect((await get(node, 'node/pson.test')).json.parameters).toMatchObject({ clean: 'é', stray: 'café' });
  });

  test('in a code page that would be garbled are refused, as is a report unless it is PSON', async () => {
    const node = await enrolNode(server, 'cp.test');
    const put = (endpoint: string, type: string) => {
      const owner = '\xcc\xe0\xf0\xe8\xff';
      const json = {
        name: 'cp.test',
        host: 'cp.test',
        values: { owner },
        status: 'unchanged',
        time: new Date(),
      };
      return node.request(`/puppet/v3/${endpoint}/cp.test?environment=production`, {
        method: 'PUT',
        headers: { accept: '*/*', 'content-type': type },
        body: Buffer.from(JSON.stringify(json), 'latin1'),
      });
    };
    const facts = '{"name":"cp.test","values":{"owner":"%25CC%25E0%25F0%25E8%25FF"}}';
    for (const { status, json } of [
      await postForm(node, 'catalog/cp.test', `environment=production&facts_format=pson&facts=${facts}`),
      await put('facts', 'text/pson'),
      await put('report', 'application/json'),
    ])
      expect([status, json.message]).toEqual([400, expect.stringContaining('Save it as UTF-8')]);
    expect((await put('report', 'text/pson')).json).toEqual(['store']);
    expect(server.logs.find(({ msg }) => msg.endsWith('is garbled'))?.certname).toBe('cp.test');
  });

  test('in any form cause no fault', async () => {
    const node = await enrolNode(server, 'fuzz.test');
    const piece = fc.oneof(
      fc
        .constantFrom('&', '=', '%', '%25', '%FF', '+', '"', '\\', '&facts=', '&environment=')
        .map((text) => Buffer.from(text)),
      fc.uint8Array({ maxLength: 4 }),
    );
    const property = fc.asyncProperty(fc.array(piece, { maxLength: 6 }), async (pieces) => {
      const start = 'environment=production&facts_format=pson&facts={"name":"fuzz.test","values":{"v":"';
      const form = Buffer.concat([Buffer.from(start), ...pieces, Buffer.from('"}}')]);
      expect([200, 400]).toContain((await postForm(node, 'catalog/fuzz.test', form)).status);
    });
    await fc.assert(property, { seed: 4, numRuns: 80 });
  });
});

describe('stored catalogs', () => {
  const READ =
    'query ($certname: String!) { node(certname: $certname) { catalog { uuid document { format body } } } }';

  test('are encrypted, and read only by operators, on the record', async () => {
    const certname = 'stored.test';
    // Past one stored part even when compressed.
    const node = await nodeWithFiles(certname, {
      '/srv/key': { content: randomBytes(700_000).toString('base64') },
    });
    await postCatalog(node, 'production');
    const { text, json } = await postCatalog(node, 'production');
    const { database } = server.subgraph('environments').services;
    const parts = await database.records(
      sql`SELECT sealed FROM catalog_parts WHERE catalogUuid = ${json.catalog_uuid} ORDER BY start`,
    );
    expect(parts).toHaveLength(2);
    expect(() => gunzipSync(Buffer.concat(parts.map(({ sealed }) => sealed)))).toThrow();
    expect(parts[0].sealed.includes('/srv/key')).toBe(false);
    expect((await server.admin.query(READ, { certname })).node.catalog.document).toEqual({
      format: 'RICH_JSON',
      body: text,
    });
    expect(
      await database.countRows(sql`audit_events`, sql`action = 'catalog.read' AND subject = ${certname}`),
    ).toBe(1);
    const viewer = await server.addUser('catalog-viewer', ['VIEWER']);
    const { data, errors } = await viewer.execute(READ, { certname });
    expect([data.node.catalog, errors![0].extensions.code]).toEqual([
      { uuid: json.catalog_uuid, document: null },
      'FORBIDDEN',
    ]);
  });

  test('cost no more statements for many nodes than for few', async () => {
    for (let index = 0; index < 12; index++) await get(server.admin, `catalog/many${index}.test`);
    const count = async (first: number) => {
      const query = `{ nodes(first: ${first}) { items { environment { name } catalog { document { format } } } } }`;
      const statements = await server.statementsOf(() => server.admin.query(query));
      // Audit events are forwarded in the background, at any moment.
      return statements.filter((text) => /FROM catalog(s|_parts)\b/.test(text)).length;
    };
    // The catalogs, the sizes of their parts, and then the parts.
    expect([await count(3), await count(12)]).toEqual([3, 3]);
  });
});

describe('static catalogs', () => {
  const source = (path: string) => `puppet:///modules/web/${path}`;
  const fetchAt = (node, environment: string, codeId: string, path: string) =>
    get(node, `static_file_content/${path}?environment=${environment}&code_id=${codeId}`);

  test('hold the metadata of what the agent would use, and leave the rest to it', async () => {
    site.deploy('inline', {
      'modules/web/files/page': 'one',
      'modules/web/files/tree/a': 'a',
      'modules/web/files/tree/a.bak': '',
      'modules/web/files/more/b': 'b',
    });
    const node = await nodeWithFiles('inline.test', {
      '/srv/page': { source: [source('none'), source('page')], checksum: 'md5' },
      '/srv/tree': {
        source: [source('tree/'), source('more')],
        recurse: true,
        ignore: '*.bak',
        sourceselect: 'all',
      },
      '/srv/missing': { source: source('none') },
      '/srv/absent': { source: source('page'), ensure: 'absent' },
      '/srv/local': { source: ['/srv/other', source('page')] },
      '/srv/escape': { source: source('../manifests/init.pp') },
    });
    const { json } = await postCatalog(node, 'inline', STATIC);
    expect(Object.keys(json.metadata)).toEqual(['/srv/page']);
    expect(json.metadata['/srv/page']).toMatchObject({
      source: source('page'),
      checksum: { value: `{md5}${digest('one', 'md5')}` },
    });
    expect(json.recursive_metadata['/srv/tree']).toMatchObject({
      [source('tree')]: [{ relative_path: '.' }, { relative_path: 'a', content_uri: source('files/tree/a') }],
      [source('more')]: [{ relative_path: '.' }, { relative_path: 'b' }],
    });
    expect((await postCatalog(node, 'inline')).json.metadata).toBeUndefined();
    site.deploy('inline', { 'environment.conf': 'static_catalogs = false' });
    expect((await postCatalog(node, 'inline', STATIC)).json.metadata).toBeUndefined();
  });

  test('leave out sources just past the limits on files and bytes', async () => {
    const many = Array.from({ length: 2001 }, (_, index) => [`modules/web/files/many/${index}`, '']);
    site.deploy('huge', {
      ...Object.fromEntries(many),
      'modules/web/files/big': Buffer.alloc(64 * 1024 * 1024 + 1),
    });
    const node = await nodeWithFiles('huge.test', {
      '/srv/many': { source: source('many'), recurse: true },
      '/srv/big': { source: source('big') },
      '/srv/one': { source: source('many/1') },
    });
    const { json } = await postCatalog(node, 'huge', STATIC);
    expect([Object.keys(json.metadata), json.recursive_metadata]).toEqual([['/srv/one'], undefined]);
  });

  test('keep their files after a deploy, until no catalog names the code and a week has passed', async () => {
    site.deploy('pinned', {
      'modules/web/files/page': 'one',
      'modules/web/lib/x.rb': 'ruby',
      'modules/web/manifests/init.pp': '',
    });
    const node = await nodeWithFiles('pinned.test', { '/srv/page': { source: source('page') } });
    const page = (codeId: string) => fetchAt(node, 'pinned', codeId, 'modules/web/files/page');
    const old = (await postCatalog(node, 'pinned', STATIC)).json.code_id;
    expect((await fetchAt(node, 'pinned', old, 'modules/web/lib/x.rb')).text).toBe('ruby');
    expect((await fetchAt(node, 'pinned', old, 'modules/web/manifests/init.pp')).status).toBe(403);
    expect((await fetchAt(node, 'pinned', '', 'modules/web/files/page')).status).toBe(400);
    expect((await page('0'.repeat(64))).status).toBe(404);

    site.deploy('pinned', { 'modules/web/files/page': 'two' });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 8 * 24 * 3_600_000 });
    await server.subgraph('environments').runJob('prune-static-files');
    expect((await page(old)).text).toBe('one');
    const current = (await postCatalog(node, 'pinned', STATIC)).json.code_id;
    expect([(await page(old)).text, (await page(current)).text]).toEqual(['one', 'two']);
    await server.subgraph('environments').runJob('prune-static-files');
    expect([(await page(old)).status, (await page(current)).text]).toEqual([404, 'two']);
  });

  test('have a code id that depends on the code alone, and follows every change', async () => {
    const codeId = async (name: string) =>
      (await server.admin.query(`{ environment(name: "${name}") { codeId } }`)).environment.codeId;
    site.deploy('original', { 'modules/web/files/page': 'one' });
    cpSync(site.path('original'), site.path('copy'), { recursive: true });
    site.deploy('copy', { '.git/HEAD': 'ref', '.r10k-deploy.json': '{}' });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    const seen = [await codeId('original')];
    expect(await codeId('copy')).toBe(seen[0]);
    for (const path of [
      'modules/web/files/page',
      'modules/web/files/new',
      'manifests/site.pp',
      '../../hiera.yaml',
    ]) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      site.deploy('original', { [path]: 'two' });
      seen.push(await codeId('original'));
    }
    expect(new Set(seen).size).toBe(5);
  });
});
