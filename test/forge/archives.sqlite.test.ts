import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { blobs } from '../../platform/entities.js';
import { PublicError } from '../../platform/errors.js';
import { MIB } from '../../platform/units.js';
import { readTarball } from '../../subgraphs/modules/archive/tarball.js';
import {
  type TarEntry,
  entriesUnder,
  moduleMetadata,
  packEntries,
  packModule,
  publishModule,
  uploadModule,
} from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer({ flags: { moduleUploadMib: 1, moduleExpandedMib: 4, moduleEntries: 50 } });

const TOP = 'acme-web-1.0.0';
const metadataFile = (version = '1.0.0') => ({
  'metadata.json': JSON.stringify(moduleMetadata('acme-web', version)),
});
const withEntries = (...extra: TarEntry[]) => packEntries([...entriesUnder(TOP, metadataFile()), ...extra]);
const withMetadata = (metadata: object) => packModule('acme-web', '1.0.0', { metadata });
const withFiles = (files) => packModule('acme-web', '1.0.0', { files });
const link = (name: string, linkname: string, type: TarEntry['type'] = 'symlink') => ({
  name: `${TOP}/${name}`,
  type,
  linkname,
});
const storedBlobs = () => server.subgraph('modules').services.database.countRows(blobs, sql`1 = 1`);

describe('a refused tarball names its fault and stores nothing', () => {
  const cases: Record<string, [() => Buffer | Promise<Buffer>, string]> = {
    empty: [() => Buffer.alloc(0), 'empty'],
    'not gzip': [async () => gunzipSync(await withEntries()), 'not a gzip-compressed tar'],
    'not tar': [() => gzipSync('text '.repeat(500)), 'not a gzip-compressed tar'],
    'cut short': [async () => (await withEntries()).subarray(0, -20), 'cut short'],
    'cut short inside the gzip': [
      async () => gzipSync(gunzipSync(await withEntries()).subarray(0, 1050)),
      'damaged',
    ],
    'a wrong gzip checksum': [
      async () => Buffer.concat([(await withEntries()).subarray(0, -8), Buffer.alloc(8)]),
      'tar',
    ],
    'no metadata': [() => packEntries(entriesUnder(TOP, { README: '' })), 'no metadata.json'],
    'a folder for the owner, as PDK packs the name acme/web': [
      () => packEntries(entriesUnder('acme/web-1.0.0', metadataFile())),
      'top folder, only "acme/web-1.0.0/metadata.json"',
    ],
    'metadata in a code page that would be garbled': [
      () => withFiles({ 'metadata.json': iconv.encode('{"summary": "Модуль"}', 'cp1251') }),
      'metadata.json is neither UTF-8 nor Windows-1252',
    ],
    'metadata that is not JSON': [
      () => withFiles({ 'metadata.json': '{"name": }' }),
      'metadata.json is not valid JSON',
    ],
    'metadata that is a list': [
      () => withFiles({ 'metadata.json': '[]' }),
      'metadata.json must hold a JSON object',
    ],
    'metadata twice': [() => withEntries({ name: `./${TOP}/metadata.json`, content: '{}' }), 'twice'],
    'no name': [() => withMetadata({ name: undefined }), '"name" is missing'],
    'a name with no owner': [() => withMetadata({ name: 'web' }), '"name" must be'],
    'a name with capitals': [() => withMetadata({ name: 'acme-Web' }), '"name" must be'],
    'a long version': [() => withMetadata({ version: `1.0.0-${'a'.repeat(59)}` }), '"version" must be'],
    'a bad dependency': [
      () => withMetadata({ dependencies: [{ name: 'stdlib' }] }),
      '"dependencies[0].name"',
    ],
    'too many dependencies': [
      () => withMetadata({ dependencies: Array(501).fill({ name: 'a/b' }) }),
      'at most 500',
    ],
    'another top folder': [() => packEntries(entriesUnder('puppet-web-1.0.0', metadataFile())), `"${TOP}/"`],
    'no top folder': [
      () => packEntries([{ name: 'metadata.json', content: metadataFile()['metadata.json'] }]),
      `"${TOP}/"`,
    ],
    '.git': [() => withEntries({ name: `${TOP}/.git/HEAD` }), `${TOP}/.git/HEAD`],
    'a climbing path': [() => withEntries({ name: `${TOP}/../../evil` }), '../evil" escapes'],
    'a climbing Windows path': [() => withEntries({ name: `${TOP}/..\\..\\evil` }), 'evil" escapes'],
    'an absolute path': [() => withEntries({ name: '/tmp/evil' }), '"/tmp/evil" escapes'],
    'a link outwards': [() => withEntries(link('out', '../other')), `"${TOP}/out" escapes`],
    'an absolute link': [() => withEntries(link('out', '/tmp')), `"${TOP}/out" escapes`],
    'a hard link outwards': [() => withEntries(link('out', '../other', 'link')), `"${TOP}/out" escapes`],
    'a link through a link': [
      () => withEntries(link('here', '.'), link('out', 'here/../other')),
      `"${TOP}/out" escapes`,
    ],
    'a path through a link': [
      () => withEntries(link('here', '.'), link('here/out', '../other')),
      'not a folder',
    ],
    'a device': [() => withEntries({ name: `${TOP}/pipe`, type: 'fifo' }), `"${TOP}/pipe" is not a file`],
    'a long path': [() => withEntries({ name: `${TOP}/${'a'.repeat(1024 - TOP.length)}` }), 'limit of 1024'],
    'a deep path': [() => withEntries({ name: TOP + '/a'.repeat(50) }), '50 levels'],
    'too many entries': [
      () => withEntries(...Array.from({ length: 49 }, (_, index) => ({ name: `${TOP}/${index}` }))),
      'limit of 50 entries',
    ],
    'too much when expanded': [
      () => withFiles({ a: Buffer.alloc(2 * MIB), b: Buffer.alloc(2 * MIB) }),
      'limit of 4 MiB',
    ],
    'too large a metadata.json': [
      () => withMetadata({ summary: 'a'.repeat(MIB) }),
      'metadata.json is larger',
    ],
  };

  test.for(Object.keys(cases))('%s', async (name) => {
    const [build, cause] = cases[name];
    const before = await storedBlobs();
    const { status, json } = await uploadModule(server.admin, await build());
    expect([status, json.errors]).toEqual([400, [expect.stringContaining(cause)]]);
    expect(await storedBlobs()).toBe(before);
    expect((await server.anonymous.request(`/v3/releases/${TOP}`)).status).toBe(404);
  });

  test.for([
    ['multipart', MIB + 1],
    ['multipart', 8 * MIB],
    ['json', MIB + 1],
  ] as const)('as %s, %d bytes', async ([form, size]) => {
    const before = await storedBlobs();
    const { status, json } = await uploadModule(server.admin, randomBytes(size), form);
    expect([status, json.message]).toEqual([413, expect.stringContaining('limit of 1 MiB')]);
    expect(await storedBlobs()).toBe(before);
  });
});

test('a JSON body past its own limit is refused', async () => {
  const body = Buffer.alloc(48 * MIB + 1, ' ');
  const { status, json } = await server.admin.request('/v3/releases', {
    headers: { 'content-type': 'application/json' },
    body,
  });
  expect([status, json.message]).toEqual([413, expect.stringContaining('limit of 48 MiB')]);
});

test('a guessed code page and tasks past the limit are warned of', async () => {
  const tasks = Array.from({ length: 1000 }, (_, index) => [`tasks/t${index}.sh`, '']);
  const documents = { README: Buffer.from('café', 'latin1'), CHANGELOG: iconv.encode('更新日志', 'gbk') };
  const tarball = await withFiles({ ...documents, ...Object.fromEntries(tasks) });
  const { extracts } = await readTarball(Readable.from([tarball]), { expandedBytes: MIB, entries: 2000 });
  expect(extracts.tasks).toHaveLength(998);
  expect(extracts.warnings).toEqual([
    'README is not UTF-8, and was read as Windows-1252.',
    'CHANGELOG is neither UTF-8 nor Windows-1252 (line 1, column 1). Save it as UTF-8.',
    expect.stringContaining('first 1000'),
  ]);
});

describe('an accepted tarball', () => {
  const savers = {
    bom: (text: string) => iconv.encode(text, 'utf-8', { addBOM: true }),
    utf16le: (text: string) => iconv.encode(text, 'utf-16le', { addBOM: true }),
    utf16be: (text: string) => iconv.encode(text, 'utf-16be', { addBOM: true }),
    windows: (text: string) => iconv.encode(text.replaceAll('\n', '\r\n'), 'windows-1252'),
  };

  test.for(Object.keys(savers))('reads the same when its text is saved as %s', async (form) => {
    const metadata = moduleMetadata(`acme-${form}`, '1.0.0', { summary: 'Café – menus' });
    const readme = '# Café\n\n“Quoted”\n';
    const files = {
      'metadata.json': savers[form](`\n${JSON.stringify(metadata, null, 2)}\n\n`),
      'readme.markdown': savers[form](readme),
    };
    const slug = await publishModule(server.admin, `acme-${form}`, '1.0.0', { files });
    expect((await server.anonymous.request(`/v3/releases/${slug}`)).json).toMatchObject({ metadata, readme });
  });

  test('may have odd optional fields, and no dependencies', async () => {
    const odd = {
      dependencies: undefined,
      summary: null,
      tags: 'web',
      requirements: [1, { name: 'puppet', version_requirement: '?' }],
      operatingsystem_support: [{ operatingsystem: 'Debian' }, null],
      project_page: 'javascript:alert(1)',
    };
    await publishModule(server.admin, 'acme-odd', '1.0.0', { metadata: odd });
    expect((await server.anonymous.request('/v3/modules?operatingsystem=debian')).json.results).toMatchObject(
      [
        {
          slug: 'acme-odd',
          homepage_url: null,
          current_release: { tags: [], metadata: { dependencies: [] } },
        },
      ],
    );
  });

  test('may come from macOS, with ./ paths and a deeper metadata.json', async () => {
    const files = {
      '._README.md': 'fork',
      'README.md': 'Real',
      'spec/metadata.json': '[',
      ...metadataFile('2.0.0'),
    };
    const entries = [
      { name: './._acme-web-2.0.0', content: 'fork' },
      ...entriesUnder('./acme-web-2.0.0', files),
    ];
    const { json } = await uploadModule(server.admin, await packEntries(entries));
    expect(json.warnings).toBeUndefined();
    expect((await server.anonymous.request(json.uri)).json.readme).toBe('Real');
  });

  test('comes with warnings about what some clients handle badly', async () => {
    const top = 'acme-web-3.0.0';
    const files = {
      ...metadataFile('3.0.0'),
      ['a'.repeat(120)]: '',
      'README.md': 'a'.repeat(MIB + 1),
      'tasks/run.json': '{',
      'tasks/run.sh': '',
      'plans/broken.yaml': 'private: true\nsteps: a: b\n',
      'plans/prose.yaml': 'Soon',
    };
    const entries: TarEntry[] = [
      ...entriesUnder(top, files),
      { name: `${top}/lib/loose.rb` },
      { name: `${top}/tasks/up`, type: 'symlink', linkname: '../README.md' },
    ];
    const { status, json } = await uploadModule(server.admin, await packEntries(entries));
    expect(status).toBe(201);
    const causes = [
      'README.md is not shown',
      'cut the name',
      'g10k cannot unpack',
      'is a link',
      'tasks/run.json is not valid JSON',
      'plans/broken.yaml is not valid YAML (line 2)',
      'plans/prose.yaml must hold a YAML mapping',
    ];
    expect(json.warnings).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  });
});

describe('any input is read or refused, and never a crash', () => {
  async function expectReadOrRefused(tarball: Buffer) {
    const outcome = await readTarball(Readable.from([tarball]), { expandedBytes: MIB, entries: 50 }).catch(
      (error) => error,
    );
    if (outcome instanceof PublicError) expect(outcome.code).toBe('BAD_USER_INPUT');
    else expect(outcome).toHaveProperty('manifest.versionText');
  }

  test('damaged tar bytes', async () => {
    const files = {
      'README.md': 'Hello',
      'tasks/a.json': '{}',
      'plans/a.yaml': 'steps: []',
      ['b'.repeat(110)]: '',
    };
    const tar = gunzipSync(await withFiles(files));
    const damage = fc.array(fc.tuple(fc.nat(tar.length - 1), fc.nat(255)), { maxLength: 8 });
    const property = fc.asyncProperty(damage, fc.option(fc.nat(tar.length)), async (changes, end) => {
      const copy = Buffer.from(tar);
      for (const [offset, byte] of changes) copy[offset] = byte;
      await expectReadOrRefused(gzipSync(copy.subarray(0, end ?? undefined)));
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('any JSON in metadata, tasks and plans is published or answered with 400', async () => {
    const keys = [
      'dependencies',
      'tags',
      'summary',
      'requirements',
      'operatingsystem_support',
      'pdk-version',
      'implementations',
    ];
    const text = fc.string({ unit: 'binary' });
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.array(text),
      fc.array(fc.record({ name: text, version_requirement: fc.jsonValue(), operatingsystem: text })),
    );
    let patch = 0;
    const property = fc.asyncProperty(
      fc.dictionary(fc.constantFrom(...keys), value),
      text,
      async (metadata, plan) => {
        const files = {
          'tasks/a.json': JSON.stringify(metadata),
          'tasks/a.sh': '',
          'plans/a.yaml': plan,
          'plans/b.pp': plan,
          README: plan,
        };
        const { status, json } = await uploadModule(
          server.admin,
          await packModule('fuzz-web', `1.0.${patch++}`, { metadata, files }),
        );
        expect([201, 400]).toContain(status);
        if (status === 201)
          expect((await server.anonymous.request(`${json.uri}?with_html=true`)).status).toBe(200);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 40 });
  });
});
