import { writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import yazl from 'yazl';
import { PublicError } from '../../platform/errors.js';
import { readArchive } from '../../subgraphs/charms/formats/archive.js';
import { drawBundle } from '../../subgraphs/charms/formats/diagram.js';
import { Faults } from '../../subgraphs/charms/formats/faults.js';
import { Field } from '../../subgraphs/charms/formats/field.js';
import { cleanIcon } from '../../subgraphs/charms/formats/icon.js';
import { DEFAULT_SERIES } from '../../subgraphs/charms/rules/series.js';
import { bundleZip, charmZip, zipOf } from '../support/charms.js';
import { scratchFolder } from '../support/scratch.js';

const file = join(scratchFolder(), 'archive.zip');
const SEED = { seed: 5 };

async function read(zip: Buffer | Promise<Buffer>, findCharm: any = null) {
  writeFileSync(file, await zip);
  const handle = await open(file);
  return readArchive(handle, { knownSeries: DEFAULT_SERIES, maxExpandedBytes: 2 ** 24 }, findCharm).finally(
    () => handle.close(),
  );
}

/** The faults of an archive, one to a line. Any other failure fails the test. */
async function faultsOf(zip: Buffer | Promise<Buffer>, findCharm: any = null) {
  try {
    await read(zip, findCharm);
    return '';
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    return error.details.problems!.map(({ message }) => message).join('\n');
  }
}

/** The value of a YAML file, or its fault. */
function yaml(text: string) {
  const faults = new Faults('file');
  const value = Field.ofFile(Buffer.from(text), faults)?.json();
  return faults.count > 0 ? faults.toError('yaml').message : value;
}

describe('YAML', () => {
  test.each([
    ['a: [yes, No, on, OFF, y, n, ~, "yes"]', { a: [true, false, true, false, true, false, null, 'yes'] }],
    ['a: [0755, 1_000, 0x1F, -0b11, 1.5e3, 089, !!str 1]', { a: [493, 1000, 31, -3, 1500, 89, '1'] }],
    ['a: [22:22, 2015-11-19, e3, ., 1.2.3]', { a: ['22:22', '2015-11-19', 'e3', '.', '1.2.3'] }],
    ['on: 1\nn: 2\n1.50: 3\n~: 4', { on: 1, n: 2, '1.50': 3, '~': 4 }],
    ['a: 1\na: 2', { a: 2 }],
    ['a: &base {b: 1, c: 2}\nd: {<<: *base, c: 3}', { a: { b: 1, c: 2 }, d: { b: 1, c: 3 } }],
    ['# note\n---\na: 1\n---\n][', { a: 1 }],
    ['a:\n  b: "one\ntwo"\n  c: [1,\n2]', { a: { b: 'one two', c: [1, 2] } }],
    ['a:\n  7\n', { a: 7 }],
  ])('%j', (text, value) => expect(yaml(text)).toEqual(value));

  const multiplied = (leaf: string, levels: number) =>
    `l0: &l0 ${leaf}\n${Array.from({ length: levels }, (_, level) => `l${level + 1}: &l${level + 1} [${`*l${level},`.repeat(10)}]`).join('\n')}`;

  test.each([
    ['too deep', `a: ${'['.repeat(51)}${']'.repeat(51)}`, 'more than 50 levels'],
    ['far too deep', `a: ${'['.repeat(100_000)}`, 'not valid YAML'],
    ['circular', 'a: &a {b: *a}', 'more than 50 levels'],
    ['full of aliases', multiplied('x', 9), 'more than 100000 values'],
    ['full of long aliases', multiplied('x'.repeat(5000), 3), 'more than 4194304 characters'],
    ['with too long a list', `a: [${'1,'.repeat(2001)}]`, 'more than 2000 items'],
    ['with a foreign tag', 'a: !!python/object x', 'unknown tag'],
    ['copied from a web page', 'a:\u00a01\nb: 2', 'no-break space on line 1'],
    ['that is a list', '- a', 'must be a mapping'],
  ])('a file %s is refused', (_, text, fault) => expect(yaml(text)).toContain(fault));
});

describe('charms', () => {
  const HEAD = 'name: x\nsummary: s\ndescription: d\n';

  test('blank keys are empty, a lone scalar is a list, and unknown keys are ignored', async () => {
    const files = {
      'metadata.yaml': `${HEAD}provides:\ntags:\nseries: trusty\nstorage: [1]\nsubordinate: yes\nrequires:\n  juju-info: {interface: juju-info, scope: container, limit: }`,
      'config.yaml':
        'options:\n  a: {type: int, default: "80"}\n  b: {type: boolean, default: "True"}\n  c: {type: float, default: 1}\n  d: {default: ""}',
      'actions.yaml': 'v2-dump:\nsize:\n  params: {n: {type: integer, minimum: 0, exclusiveMinimum: true}}',
    };
    const { metadata, config, actions } = await read(zipOf(files));
    expect(metadata).toMatchObject({
      series: ['trusty'],
      tags: [],
      subordinate: true,
      relations: [{ name: 'juju-info', scope: 'CONTAINER', limit: null }],
    });
    expect(config.map((option) => option.default)).toEqual([80, true, 1, '']);
    expect(actions).toMatchObject([
      { name: 'v2-dump', description: 'No description' },
      { params: { properties: { n: { type: 'integer' } } } },
    ]);
    expect((await read(charmZip({}, { 'config.yaml': 'options:\n' }))).config).toEqual([]);
  });

  test.each([
    ['metadata.yaml', `${HEAD}provides: {a: x}\npeers: {a: y}`, 'peers.a has the same name'],
    ['metadata.yaml', `${HEAD}provides: {a: juju-info}`, 'which Juju reserves'],
    ['metadata.yaml', `${HEAD}requires: {relation-name: x}`, 'charm template'],
    ['metadata.yaml', `${HEAD}requires: {a: {interface: x, scope: local}}`, 'must be global or container'],
    ['metadata.yaml', `${HEAD}requires: {a: {limit: 1}}`, 'requires.a.interface is required'],
    ['metadata.yaml', `${HEAD}subordinate: true`, 'with container scope'],
    ['metadata.yaml', `${HEAD}series: [trusty, win10]`, 'mixes operating systems'],
    ['metadata.yaml', `${HEAD}tags: [${'x'.repeat(201)}]`, 'more than 200 characters'],
    ['metadata.yaml', iconv.encode(`${HEAD}tags: [база]`, 'cp1251'), 'nor Windows-1252 (line 4, column 8)'],
    ['config.yaml', iconv.encode('options:', 'utf32le', { addBOM: true }), 'saved as UTF-32'],
    ['config.yaml', 'port: {}', 'options is required'],
    ['config.yaml', 'options: {a: {default: 80}}', 'put it in quotes'],
    ['config.yaml', 'options: {a: {type: list}}', 'not list'],
    ['config.yaml', `#${' '.repeat(1024 * 1024)}`, 'larger than 1 MiB'],
    ['README.md', ' '.repeat(1024 * 1024 + 1), 'larger than 1 MiB'],
    ['actions.yaml', 'a: {params: {b: {$ref: "#"}}}', 'may not use $ref'],
    ['actions.yaml', 'a: {params: {b: {type: text}}}', '/params/b/type'],
  ])('fault %# in %s is named', async (path, text, fault) =>
    expect(await faultsOf(charmZip({}, { [path]: text }))).toContain(fault),
  );

  test.each([
    [
      'config.yaml',
      Buffer.from('options: {größe: }', 'latin1'),
      'read as windows-1252, which Juju will refuse',
    ],
    ['config.yaml', Buffer.from('options:', 'utf16le'), 'read as utf-16le, which Juju will refuse'],
    ['config.yaml', Buffer.from('\ufeffoptions:', 'utf16le'), null],
    ['config.yaml', 'options:\n---\na: 1', 'second document after line 2'],
    ['config.yaml', '---\noptions:\n...\n# end\n', null],
    ['config.yaml', 'options:\n\u00a0 port: {}', 'no-break space on line 2'],
    ['config.yaml', 'options: {a: {description: 5\u00a0GiB}}', null],
    ['Actions.yml.txt', '', 'rename it to actions.yaml'],
    ['README.md', iconv.encode('数据库服务', 'gbk'), 'neither UTF-8 nor Windows-1252'],
    ['README.md', iconv.encode('Łódź', 'cp1250'), 'was read as Windows-1252'],
    ['icon.svg', 'PNG', 'default icon is shown'],
    ['revision', '\ufeff3\r\n', 'not plain ASCII'],
    ['revision', '3\r\n', null],
    ['hooks/install', '#!/bin/sh\r\n', 'will not run'],
    ['dispatch', '\ufeff#!/bin/sh\n', 'will not run'],
    ['hooks/install', '#!/bin/sh\necho \r', null],
    ['hooks/install.ps1', '#!/usr/bin/env pwsh\r\n', null],
  ])('case %# of %s gets its warning, or none', async (path, content, warning) =>
    expect((await read(charmZip({}, { [path]: content }))).warnings).toEqual(
      warning ? [expect.stringContaining(warning)] : [],
    ),
  );

  test('files as editors save them give the same charm', async () => {
    const texts = {
      'metadata.yaml': 'name: x\nsummary: Größe\ndescription: |\n  one\n  two €\n',
      'README.txt': 'é\n',
      revision: '3\n',
    };
    const saved = async (save: (text: string) => Buffer) => {
      const { metadata, readme } = await read(
        zipOf(Object.fromEntries(Object.entries(texts).map(([path, text]) => [path, save(text)]))),
      );
      return [metadata!.summary, metadata!.description, readme];
    };
    for (const [encoding, addBOM] of [
      ['utf8', true],
      ['utf16le', true],
      ['utf16be', true],
      ['windows-1252', false],
    ] as const) {
      expect(
        await saved((text) => iconv.encode(text.replaceAll('\n', '\r\n'), encoding, { addBOM })),
      ).toEqual(['Größe', 'one\ntwo €\n', 'é\n']);
    }
  });
});

describe('zips', () => {
  /** For names that no zip library will write. */
  const renamed = async (from: string, to: string, more = {}) =>
    Buffer.from(
      (await charmZip({}, { [from]: 'x', ...more })).toString('latin1').replaceAll(from, to),
      'latin1',
    );

  test.each([
    ['hooks/start', 'hooks\\start', 'hooks/start', 'has backslashes'],
    ['xxmetrics.yaml', './metrics.yaml', 'metrics.yaml', 'Juju will not find it'],
    ['xxREADME', './README', 'README', null],
    ['grxxe', 'gr\x94\xe1e', 'größe', 'not UTF-8'],
    ['grxxxxe', 'gr\xc3\xb6\xc3\x9fe', 'größe', null],
  ])(
    'name %# is read as it was meant, with a warning if Juju would not',
    async (from, written, path, warning) => {
      const zip = await charmZip({}, { [from]: '' });
      // yazl marks every name as UTF-8, which neither Windows nor macOS does.
      zip.writeUInt16LE(0, zip.lastIndexOf('PK\x01\x02') + 8);
      const { files, warnings } = await read(
        Buffer.from(zip.toString('latin1').replaceAll(from, written), 'latin1'),
      );
      expect(files[1].path).toBe(path);
      expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
    },
  );

  test('ZIP64, data descriptors, folder entries and __MACOSX change nothing', async () => {
    const zip = new yazl.ZipFile();
    zip.addBuffer(Buffer.from([0, 5, 22, 7]), '__MACOSX/._metadata.yaml');
    zip.addEmptyDirectory('hooks');
    zip.addReadStream(Readable.from([Buffer.from('name: x\nsummary: s\ndescription: d')]), 'metadata.yaml', {
      forceZip64Format: true,
    });
    zip.end({ forceZip64Format: true, comment: 'a comment' });
    expect(await read(buffer(zip.outputStream))).toMatchObject({ metadata: { summary: 's' }, warnings: [] });
  });

  test('unsafe, repeated and damaged entries are refused', async () => {
    expect(await faultsOf(renamed('up/escape', '../escape'))).toBe(
      'archive: ../escape lies outside the archive',
    );
    expect(await faultsOf(renamed('xetc/passwd', '/etc/passwd'))).toContain('lies outside');
    expect(await faultsOf(renamed('first', 'other', { other: 'y' }))).toBe(
      'archive: other is in the archive twice',
    );
    expect(await faultsOf(charmZip({}, { ['x'.repeat(501)]: '' }))).toContain('more than 500 characters');
    const stored = await zipOf({ notes: 'intact' }, { compress: false });
    expect(
      await faultsOf(Buffer.from(stored.toString('latin1').replace('intact', 'broken'), 'latin1')),
    ).toContain('notes is damaged');
  });

  test('a size or a count that is past the limit or untrue is caught', async () => {
    const lying = await zipOf({ zeros: Buffer.alloc(2 ** 25) });
    lying.writeUInt32LE(10, lying.lastIndexOf('PK\x01\x02') + 24);
    expect(await faultsOf(lying)).toContain('zeros is damaged');
    const crowded = await charmZip();
    crowded.writeUInt16LE(30_001, crowded.length - 12);
    expect(await faultsOf(crowded)).toBe('archive: has more than 30000 entries');
  });

  test('a zip of the folder itself, or with a misnamed file, is told what to do', async () => {
    expect(await faultsOf(zipOf({ 'Metadata.yml': '' }))).toContain('Metadata.yml is there; rename it');
    expect(await faultsOf(zipOf({ 'mysql/metadata.yaml': '' }))).toContain("zip the folder's contents");
  });

  test('a changed byte gives a fault or leaves the charm as it was', async () => {
    const zip = await charmZip({}, { 'hooks/install': 'echo' });
    const { metadata } = await read(zip);
    const holds = async (index: number, byte: number) => {
      const changed = Buffer.from(zip).fill(byte, index, index + 1);
      if ((await faultsOf(changed)) === '') expect((await read(changed)).metadata).toEqual(metadata);
    };
    await fc.assert(fc.asyncProperty(fc.nat(zip.length - 1), fc.nat(255), holds), { ...SEED, numRuns: 200 });
  });
});

const CHARMS = {
  app: [
    { requires: { db: 'sql', replica: 'sql', cache: 'cache' } },
    { 'config.yaml': 'options: {port: {type: int}}' },
  ],
  db: [{ provides: { sql: 'sql' } }],
  cache: [{ provides: { cache: 'cache' } }],
  agent: [
    { subordinate: true, requires: { host: { interface: 'juju-info', scope: 'container' }, cache: 'cache' } },
  ],
};
const charms = new Map();
for (const [name, [metadata, files]] of Object.entries<any>(CHARMS))
  charms.set(name, { ...(await read(charmZip(metadata, files))), fits: true });
const findCharm = async ({ name }) => charms.get(name) ?? null;
const service = (charm: string, more = {}) => ({ charm, num_units: 1, ...more });
const ALL = { app: service('app'), db: service('db'), cache: service('cache'), agent: { charm: 'agent' } };

describe('bundles', () => {
  test('endpoints are inferred, juju-info loses ties, and machines are counted', async () => {
    const { bundle } = await read(
      bundleZip({
        services: {
          ...ALL,
          app: service('app', { num_units: '3', to: ['db/0', 'lxc:new'] }),
          db: service('db', { to: 'lxc:0' }),
        },
        machines: { 0: null },
        relations: [
          ['app', 'cache'],
          ['db', 'app:replica'],
          ['app:db', 'db'],
          ['agent', 'db'],
          ['agent', 'cache'],
          ['agent:host', 'cache'],
        ],
      }),
      findCharm,
    );
    expect(bundle).toMatchObject({ unitCount: 5, machineCount: 4 });
  });

  test.each([
    [{ services: {} }, 'at least one entry'],
    [{ services: { a: service('gone') } }, 'gone, which is not a charm in this store'],
    [{ services: { a: service('./local') } }, 'not a charm store id'],
    [{ services: { a: service('app', { options: { port: 'x' } }) } }, 'port must be of type int'],
    [{ services: { a: service('app', { options: { colour: 1 } }) } }, 'not an option of the charm'],
    [{ services: { a: service('agent') } }, 'is a subordinate'],
    [{ services: { a: service('db', { num_units: -1 }) } }, 'whole number'],
    [{ services: { a: service('db', { to: ['new', 'new'] }) } }, '2 placements for 1 units'],
    [{ services: { a: service('db', { to: 1 }) } }, 'machine 1, which is not declared'],
    [{ services: { a: service('db', { to: 'b' }) } }, 'service b, which is not in the bundle'],
    [{ services: { ...ALL, a: service('db', { to: 'db/1' }) } }, 'db has 1 units'],
    [{ services: { a: service('db', { to: 'lxc:' }) } }, 'not a placement'],
    [{ services: ALL, machines: { 0: {} } }, 'no unit is placed on it'],
    [{ services: ALL, relations: [['app']] }, 'must be a pair'],
    [{ services: ALL, relations: [['app', 'db']] }, 'more than one way'],
    [{ services: ALL, relations: [['app:db', 'cache']] }, 'neither provides'],
    [{ services: ALL, relations: [['app:web', 'db']] }, 'does not have'],
    [{ services: ALL, relations: [['agent', 'agent']] }, 'to itself'],
    [
      {
        services: ALL,
        relations: [
          ['app', 'cache'],
          ['cache:cache', 'app'],
        ],
      },
      'repeats the relation',
    ],
    [
      {
        services: Object.fromEntries(Array.from({ length: 501 }, (_, index) => [`s${index}`, service('db')])),
      },
      'more than 500 entries',
    ],
  ])('fault %# is named, and is the only one', async (bundle, fault) => {
    expect((await faultsOf(bundleZip(bundle), findCharm)).split('\n')).toEqual([
      expect.stringContaining(fault),
    ]);
  });

  test('a bundle needs a README.md, and its faults come together', async () => {
    expect(
      (await faultsOf(zipOf({ 'bundle.yaml': 'series: nosuch\nservices: {a: {}}' }), findCharm)).split('\n'),
    ).toEqual([
      'README.md: is missing from the top of the archive',
      'bundle.yaml: services.a.charm must name a charm',
      expect.stringContaining('unknown series nosuch'),
    ]);
  });

  test('the diagram keeps the given positions and finds room for the rest', async () => {
    const at = (x: unknown, y: unknown) => service('db', { annotations: { 'gui-x': x, 'gui-y': y } });
    const services = {
      a: at(0, 0),
      b: at(300, -50),
      c: at(0, 0),
      d: at('left', 1),
      e: at(1e99, 1),
      f: service('db'),
    };
    const svg = drawBundle((await read(bundleZip({ services }), findCharm)).bundle!, new Map());
    const points = [...svg.matchAll(/translate\((\S+) (\S+)\)/g)].map(([, x, y]) => [Number(x), Number(y)]);
    expect(points.slice(0, 2)).toEqual([
      [0, 0],
      [300, -50],
    ]);
    const gaps = points.flatMap(([x, y], index) =>
      points.slice(index + 1).map((other) => Math.hypot(x - other[0], y - other[1])),
    );
    expect(gaps).toHaveLength(15);
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(199);
  });
});

test('no shape of YAML crashes a reader', async () => {
  const words =
    'name provides requires interface options type default params services charm to num_units machines relations series a app db 0 __proto__'.split(
      ' ',
    );
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom<unknown>(...words, null, 1, true),
      fc.array(tie('node'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom(...words), tie('node'), { maxKeys: 6 }),
    ),
  }));
  const noise = fc
    .array(fc.constantFrom(...words, ...': ,- ,\n,  ,[,],{,},&a ,*a,<<,!!int ,",?,|,%,---'.split(',')))
    .map((parts) => parts.join(''));
  const holds = async (text: string) => {
    const zip = await zipOf(
      Object.fromEntries(['metadata', 'config', 'actions', 'bundle'].map((name) => [`${name}.yaml`, text])),
      { compress: false },
    );
    expect(await faultsOf(zip)).not.toBe('');
    expect(await faultsOf(zip, findCharm)).toContain('README.md');
  };
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(
        node.map((value) => JSON.stringify(value)),
        noise,
      ),
      holds,
    ),
    { ...SEED, numRuns: 200 },
  );
});

describe('icons', () => {
  const inner = (content: string) =>
    cleanIcon(`<svg>${content}</svg>`)?.replaceAll(/^<svg[^>]*>|<\/svg>$/g, '');

  test('a missing viewBox is made from the size', () => {
    expect(cleanIcon('<?xml version="1.0"?>\n<svg width="96px" height="48"/>')).toContain(
      'viewBox="0 0 96 48"',
    );
    expect(cleanIcon('<svg width="96" height="96" viewBox="1 1 5 5"/>')?.match(/viewBox[^ ]*/g)).toEqual([
      'viewBox="1',
    ]);
  });

  test.each([
    ['<script>x()</script><foreignObject><g/></foreignObject><set attributeName="href"/>', ''],
    ['<g onclick="x()" ONLOAD="x()" xmlns="http://www.w3.org/1999/xhtml" id="a"/>', '<g id="a"></g>'],
    [
      '<a href="javascript:x()"><use xlink:href="//host/a#b"/><use href="#b"/></a>',
      '<g><use></use><use href="#b"></use></g>',
    ],
    [
      '<image href="https://host/a.png"/><image href="data:image/png;base64,AA"/>',
      '<image></image><image href="data:image/png;base64,AA"></image>',
    ],
    [
      '<g fill="url(https://host/a)" style="fill:url(#a);mask:u\\72l(//host)"/>',
      '<g style="fill:url(#a);"></g>',
    ],
    [
      '<style><![CDATA[@import "//host";g>a{fill:red;mask:URL(//host)}]]></style>',
      '<style>g&gt;a{fill:red;}</style>',
    ],
    ['<style>@im<!-- -->p&#111;rt "//host";</style>', '<style></style>'],
  ])('%s', (content, cleaned) => expect(inner(content)).toBe(cleaned));

  test('entities are not expanded, and what is no SVG is no icon', () => {
    expect(
      cleanIcon('<!DOCTYPE svg [<!ENTITY x SYSTEM "file:///etc/passwd">]><svg><text>&x;</text></svg>'),
    ).toContain('<text>&amp;x;</text>');
    for (const source of ['', 'PNG', '<html><svg/></html>', `<svg>${'<g>'.repeat(100)}`])
      expect(cleanIcon(source)).toBeNull();
  });

  test('whatever goes in, what comes out is harmless and is left as it is by a second pass', () => {
    const pieces =
      '<svg>,</svg>,<g,<style>,</style>,<script>,>,/>, onload=, href=, style=,",url(,@import,//host,&,<![CDATA[,]]>,<!--,\0,;'.split(
        ',',
      );
    const holds = (parts: string[]) => {
      const cleaned = cleanIcon(`<svg>${parts.join('')}`);
      if (cleaned === null) return;
      expect(cleaned.replaceAll(/="[^"]*"/g, '')).not.toMatch(/<script|<[^>]* onload/);
      expect(cleanIcon(cleaned)).toBe(cleaned);
    };
    fc.assert(fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 12 }), holds), {
      ...SEED,
      numRuns: 2000,
    });
  });
});
