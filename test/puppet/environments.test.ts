import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { JSON_TYPE, Site, get, postCatalog } from './site.js';

const metadata = (name: string, version: string) => JSON.stringify({ name, version });

const site = new Site()
  .deploy('production', {
    'modules/web/metadata.json': `\uFEFF${metadata('Acme/web', '1.0.0')}`,
    'modules/web/files/page': 'welcome',
    'modules/broken/metadata.json': '{',
    'modules/not-a-module/metadata.json': metadata('acme-other', '1.0.0'),
  })
  .deploy('staging', {
    'environment.conf':
      '# As r10k leaves it\nmodulepath = site/*:$basemodulepath\nmanifest = "site.pp"\nenvironment_timeout = 5m\nconfig_version = bin/version $environmentpath $environment\n',
    'site/team/web/metadata.json': Buffer.from(
      '{"name": "acme-web", "version": "2.0.0", "summary": "\xec\xee\xe4\xf3\xeb\xfc"}',
      'latin1',
    ),
  })
  .deploy('not-an-environment');
writeFiles(site.folder, {
  'modules/web/metadata.json': metadata('acme-web', '0.1.0'),
  'modules/ntp/metadata.json': metadata('acme-ntp', '3.0.0'),
});

const server = useServer({ flags: { code: site.folder } });
let node;
beforeAll(async () => {
  node = await enrolNode(server, 'n1.test');
});

describe('environments', () => {
  test('are listed with their settings, under both prefixes', async () => {
    const shared = join(site.folder, 'modules');
    const production = {
      modulepath: [site.path('production', 'modules'), shared],
      manifest: site.path('production', 'manifests'),
      environment_timeout: 0,
      config_version: '',
    };
    const staging = {
      modulepath: [site.path('staging', 'site/team'), shared],
      manifest: site.path('staging', 'site.pp'),
      environment_timeout: 300,
      config_version: `${site.path('staging', 'bin/version')} ${site.folder}/environments staging`,
    };
    for (const prefix of ['puppet', 'oregano']) {
      expect((await node.request(`/${prefix}/v3/environments`)).json).toEqual({
        search_paths: [`file://${site.folder}/environments`],
        environments: { production: { settings: production }, staging: { settings: staging } },
      });
    }
  });

  test('have an empty environment catalog', async () => {
    expect((await get(node, 'environment/staging')).json).toEqual({
      environment: 'staging',
      applications: {},
    });
    expect((await get(node, 'environment/unknown')).status).toBe(404);
  });

  test('show their modules, of which the first on the path counts', async () => {
    const { environments } = await server.admin.query(
      '{ environments { items { name modules { items { id } } } } }',
    );
    expect(
      environments.items.map(({ name, modules }) => [name, ...modules.items.map(({ id }) => id)]),
    ).toEqual([
      ['production', 'broken//', 'ntp/acme-ntp/3.0.0', 'web/Acme-web/1.0.0'],
      ['staging', 'ntp/acme-ntp/3.0.0', 'web/acme-web/2.0.0'],
    ]);
  });

  test('are found from a published module, by viewers only', async () => {
    await publishModule(server.admin, 'acme-web', '1.0.0');
    const query = '{ module(slug: "acme-web") { slug environments { items { name } } } }';
    expect((await server.admin.query(query)).module.environments.items).toEqual([
      { name: 'production' },
      { name: 'staging' },
    ]);
    expect((await server.anonymous.execute(query)).data.module).toEqual({
      slug: 'acme-web',
      environments: null,
    });
  });
});

describe('an environment.conf', () => {
  function deploy(content: string) {
    site.deploy('saved', {
      'environment.conf': Buffer.from(content, 'latin1'),
      'site/web/files/page': 'welcome',
    });
    onTestFinished(() => rmSync(site.path('saved'), { recursive: true }));
  }

  test('may have comments in any code page, and unknown settings are logged', async () => {
    deploy(
      '# \xec\xee\xe4\xf3\xeb\xe8\r\nmodulepath = dist : site # ours\r\nrich_data = False\r\nmanifests = x\r\n',
    );
    expect((await get(node, 'file_content/modules/web/page?environment=saved')).text).toBe('welcome');
    expect((await postCatalog(node, 'saved')).headers['content-type']).toContain(JSON_TYPE);
    expect(server.logs.find(({ ignored }) => ignored)?.ignored).toEqual(['manifests']);
  });

  test.for([
    ['modulepath = site:\n  modules', 'line 2: expected "NAME = VALUE"'],
    ['manifest = manifests\\site.pp', 'line 1: manifest takes "/"'],
    ['manifest = $confdir/site.pp', 'line 1: manifest may use only'],
    ['static_catalogs = no', 'line 1: static_catalogs must be true or false'],
    ['environment_timeout = 5 min', 'line 1: environment_timeout must be'],
    ['modulepath = \xec\xee\xe4\xf3\xeb\xe8', 'neither UTF-8 nor Windows-1252 (line 1'],
  ])('that holds %j stops that environment alone', async ([content, cause]) => {
    deploy(content);
    for (const { status, json } of [
      await postCatalog(node, 'saved'),
      await get(node, 'file_metadatas/plugins?environment=saved'),
    ])
      expect([status, json.message]).toEqual([500, expect.stringContaining(cause)]);
    expect((await get(node, 'environments')).status).toBe(200);
  });
});

test('no environment.conf causes a fault', async () => {
  const name = fc.constantFrom('modulepath=', 'manifest=', 'config_version=', 'environment_timeout=', '[');
  const value = fc.string({
    unit: fc.constantFrom('*', '?', '[', ':', '"', 'a/', '\0', '9', '$basemodulepath', '${'),
  });
  const property = fc.asyncProperty(fc.array(fc.tuple(name, value), { maxLength: 4 }), async (lines) => {
    site.deploy('fuzzed', {
      'environment.conf': lines.map((line) => line.join('')).join('\n'),
      'a/a/metadata.json': '',
    });
    const { errors } = await server.admin.execute(
      '{ environment(name: "fuzzed") { codeId timeoutSeconds modules { totalCount } } }',
    );
    for (const { message } of errors ?? [])
      expect(message).toMatch(/^Cannot use the environment.conf .* line/);
  });
  await fc
    .assert(property, { seed: 4, numRuns: 60 })
    .finally(() => rmSync(site.path('fuzzed'), { recursive: true }));
});

describe('status', () => {
  test('is open to anyone', async () => {
    expect((await get(server.anonymous, 'status/anything')).json).toEqual({
      is_alive: true,
      version: '7.23.0',
    });
    for (const path of ['simple', 'simple/server', 'simple/master'])
      expect(await server.anonymous.request(`/status/v1/${path}`)).toMatchObject({
        status: 200,
        text: 'running',
      });
    expect((await server.anonymous.request('/status/v1/simple/puppetdb')).status).toBe(404);
    expect((await server.anonymous.request('/status/v1/services')).json.server.state).toBe('running');
  });
});

describe('every request', () => {
  const PAGE = '/puppet/v3/file_metadata/modules/web/page';
  const IN_PRODUCTION = `${PAGE}?environment=production`;
  const asking = (accept?: string) => ({ headers: { accept } });

  test.for([
    [PAGE, asking(JSON_TYPE), 400, 'RUNTIME_ERROR'],
    [`${PAGE}?environment=a-b`, asking(JSON_TYPE), 400, 'RUNTIME_ERROR'],
    [`${PAGE}?environment=unknown`, asking(JSON_TYPE), 404, 'ENVIRONMENT_NOT_FOUND'],
    [IN_PRODUCTION, asking('text/yaml, yaml'), 406, 'UNSUPPORTED_FORMAT'],
    [IN_PRODUCTION, { method: 'DELETE' }, 405, 'UNSUPPORTED_METHOD'],
    ['/puppet/v3/environments', asking('text/pson'), 406, 'UNSUPPORTED_FORMAT'],
    ['/puppet/v3/environments', { method: 'POST' }, 405, 'UNSUPPORTED_METHOD'],
    ['/puppet/v3/file_content?environment=production', asking('*/*'), 400, 'RUNTIME_ERROR'],
    ['/puppet/v3/file_content/?environment=production', asking('*/*'), 400, 'RUNTIME_ERROR'],
    ['/puppet/v3/catalog/?environment=production', asking('*/*'), 400, 'RUNTIME_ERROR'],
    ['/puppet/v3/catalog/n2.test?environment=production', asking('*/*'), 403, 'FAILED_AUTHORIZATION'],
    ['/puppet/v3/catalog/n1.test', { json: {}, ...asking('*/*') }, 415, 'UNSUPPORTED_MEDIA_TYPE'],
    ['/oregano/v3/nothing/x?environment=production', asking('*/*'), 404, 'HANDLER_NOT_FOUND'],
    ['/puppet/v2.0/environments', asking('*/*'), 404, 'HANDLER_NOT_FOUND'],
    ['/puppet', asking('*/*'), 404, 'HANDLER_NOT_FOUND'],
  ] as const)('%s with %j gives %i %s', async ([path, options, status, kind]) => {
    const response = await node.request(path, options);
    expect([response.status, response.json]).toEqual([
      status,
      { message: expect.any(String), issue_kind: kind },
    ]);
  });

  test.for([
    [undefined, JSON_TYPE],
    ['*/*', JSON_TYPE],
    ['*/*, application/json;q=0', 'text/pson'],
    ['pson', 'text/pson'],
    ['yaml, application/json;q=0.5, text/pson', 'text/pson'],
  ])('that accepts %s gets %s, whatever other parameters it has', async ([accept, type]) => {
    const { headers, json } = await node.request(
      `${IN_PRODUCTION}&fail_on_404=true&ignore_cache=x`,
      asking(accept),
    );
    expect([headers['content-type'].split(';')[0], headers['x-puppet-version'], json.type]).toEqual([
      type,
      '7.23.0',
      'file',
    ]);
  });
});
