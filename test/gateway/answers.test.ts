import { connect } from 'node:net';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { jsonPieces } from '../../platform/json-size.js';
import { CLASSIFY, SUBMIT_REPORT, sendFacts } from '../nodes/fleet.js';
import { uploadBundle, uploadCharm } from '../support/charms.js';
import { reportOfChanges } from '../support/large-nodes.js';
import { publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const TEXT = 'A line of "documentation" for the café.\n'.repeat(10_000);
const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, index) => `a${index}: ${field}`).join(' ');
const tooLarge = (words: string) => ({
  errors: [
    {
      message: expect.stringContaining(words),
      extensions: { code: 'LIMIT_EXCEEDED', reason: 'ANSWER_TOO_LARGE' },
    },
  ],
});

describe.each(['single', 'split'] as const)('a %s server with 4 MiB for an answer', (topology) => {
  const server = useServer({ topology, flags: { maxAnswerMib: 4, maxQueryCost: 2000 } });
  const { admin, anonymous } = server;

  beforeAll(async () => {
    const files = { 'REFERENCE.md': TEXT };
    for (let patch = 0; patch < 12; patch++) {
      await publishModule(admin, 'acme-web', `1.0.${patch}`, { files });
      await sendFacts(admin, `n${patch}.test`, { number: patch, padding: TEXT });
    }
    const icon = `<svg xmlns="http://www.w3.org/2000/svg"><desc>${'x'.repeat(400_000)}</desc></svg>`;
    await uploadCharm(
      admin,
      '~admin/trusty/web',
      { description: TEXT },
      { 'README.md': TEXT, 'icon.svg': icon },
    );
    await uploadBundle(admin, '~admin/bundle/site', {
      services: { web: { charm: '~admin/trusty/web', num_units: 1 } },
    });
    await admin.query(
      'mutation ($body: String) { createArticle(input: { title: "Long", body: $body }) { id } }',
      {
        body: TEXT.slice(0, 200_000),
      },
    );
    await admin.query(CLASSIFY, { certname: 'n0.test', input: { parameters: { padding: TEXT } } });
    await admin.query(SUBMIT_REPORT, { certname: 'n0.test', json: reportOfChanges('n0.test', 900) });
  });

  test.each([
    ['{ release(slug: "acme-web-1.0.0") { * } }', 'reference'],
    ['{ release(slug: "acme-web-1.0.0") { * } }', 'reference(format: HTML)'],
    ['{ charm(id: "~admin/web") { latest { * } } }', 'readme'],
    ['{ charm(id: "~admin/web") { latest { * } } }', 'readmeHtml'],
    ['{ charm(id: "~admin/web") { latest { * } } }', 'iconSvg'],
    ['{ charm(id: "~admin/web") { latest { * } } }', 'metadata { description }'],
    ['{ bundle(id: "~admin/site") { latest { * } } }', 'diagramSvg'],
    ['{ article(number: 1) { * } }', 'body'],
    ['{ article(number: 1) { * } }', 'html'],
    ['{ node(certname: "n0.test") { * } }', 'facts'],
    ['{ node(certname: "n0.test") { * } }', 'factsJson'],
    ['{ node(certname: "n0.test") { * } }', 'fact(path: "padding")'],
    ['{ node(certname: "n0.test") { classification { * } } }', 'parameters'],
    ['{ node(certname: "n0.test") { latestReport { logs(first: 900) { items { * } } } } }', 'message source'],
  ])('%s gives %s once, but not many times', async (query, field) => {
    await admin.query(query.replace('*', field));
    // The fourth run is compiled.
    for (let run = 0; run < 4; run++)
      expect(await admin.execute(query.replace('*', aliases(50, field)))).toEqual(tooLarge('limit of 4 MiB'));
  });

  test('nesting that repeats a text is refused, also across subgraphs', async () => {
    const nested =
      '{ releases(first: 4) { items { module { releases(first: 4) { items { reference } } } } } }';
    expect(await anonymous.execute(nested)).toEqual(tooLarge('Ask for smaller pages'));
    const across = aliases(12, 'user(login: "acme") { modules { items { currentRelease { reference } } } }');
    expect(await anonymous.execute(`{ ${across} }`)).toEqual(tooLarge('limit of 4 MiB'));
  });

  test('rows that cannot fit are refused before they are read', async () => {
    const statements = await server.statementsOf(async () => {
      const { status, json } = await anonymous.request('/v3/releases?limit=12');
      expect([status, json.message]).toEqual([413, expect.stringContaining('"limit"')]);
    });
    expect(statements.filter((text) => text.includes('changelog'))).toEqual([
      expect.stringContaining('CASE WHEN'),
    ]);
    expect(
      (await anonymous.request('/v3/releases?limit=12&exclude_fields=reference')).json.results,
    ).toHaveLength(12);
  });

  test('a large answer within the limit is whole', async () => {
    const { json, headers } = await anonymous.request('/v3/releases?limit=8');
    expect(json.results.map(({ reference }) => reference === TEXT)).toEqual(Array(8).fill(true));
    const again = await anonymous.request('/v3/releases?limit=8', {
      headers: { 'if-none-match': headers.etag },
    });
    expect(again.status).toBe(304);
    const head = await anonymous.request('/v3/releases?limit=8', { method: 'HEAD' });
    expect([head.status, head.headers.etag]).toEqual([200, headers.etag]);
    const { releases } = await anonymous.query('{ releases(first: 8) { items { reference } } }');
    expect(releases.items.map(({ reference }) => reference === TEXT)).toEqual(Array(8).fill(true));
  });

  test('one fact of each node is given, though their facts together would not fit', async () => {
    const { nodes } = await admin.query('{ nodes { items { certname fact(path: "number") } } }');
    expect(nodes.items.map(({ certname, fact }) => certname === `n${fact}.test`)).toEqual(
      Array(12).fill(true),
    );
    expect(await admin.execute('{ nodes { items { facts } } }')).toEqual(tooLarge('limit of 4 MiB'));
  });

  test('objects are counted as they come, over all subgraphs, and not by the worst case', async () => {
    const releases = (inner: string) => `releases(first: 1000) { items { module { ${inner} } } }`;
    const square = await anonymous.query(`{ ${releases(releases('slug'))} }`);
    expect(square.releases.items[11].module.releases.items).toHaveLength(12);
    const cube = `{ ${releases(releases(releases('slug')))} }`;
    await anonymous.query(cube);
    const both = `${cube.slice(0, -1)} node(certname: "n0.test") { latestReport { logs(first: 200) { items { level } } } } }`;
    expect(await admin.execute(both)).toEqual(tooLarge('the limit is 2000'));
  });

  test('a refused mutation says that its changes stand', async () => {
    const classify = `mutation { classifyNode(certname: "n1.test", input: { environment: "kept" }) { ${aliases(20, 'facts')} } }`;
    expect(await admin.execute(classify)).toEqual(tooLarge('are kept'));
    const { node } = await admin.query('{ node(certname: "n1.test") { classification { environment } } }');
    expect(node.classification.environment).toBe('kept');
  });
});

describe('a server with 40 MiB for all answers', () => {
  const server = useServer({ topology: 'single', flags: { answerMemoryMib: 40 } });
  const { admin, anonymous } = server;

  test('a client that does not read holds its share for a while, and small answers go on', async () => {
    await publishModule(admin, 'acme-web', '1.0.0', { files: { 'REFERENCE.md': TEXT } });
    const copies = (count: number) =>
      `{ release(slug: "acme-web-1.0.0") { ${aliases(count, 'reference')} } }`;
    for (let round = 0; round < 2; round++) await anonymous.query(copies(60));

    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const stalled = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void stalled.destroy());
    const body = JSON.stringify({ query: copies(100) });
    stalled.write(
      `POST /graphql HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    );
    await new Promise((begun) => stalled.once('readable', begun));
    expect((await anonymous.execute(copies(10))).errors).toEqual([
      {
        message: expect.stringContaining('fill the 40 MiB'),
        extensions: { code: 'LIMIT_EXCEEDED', reason: 'ANSWERS_BUSY' },
      },
    ]);
    await anonymous.query('{ release(slug: "acme-web-1.0.0") { version } }');

    vi.advanceTimersByTime(10_000);
    await anonymous.query(copies(10));
    expect(server.logs.filter(({ cause }) => cause?.includes('slow to read a large answer'))).toHaveLength(1);
  });

  test("a node's last 240 runs with their events are answered", async () => {
    for (let run = 0; run < 240; run++)
      await admin.query(SUBMIT_REPORT, { certname: 'runs.test', json: reportOfChanges('runs.test', 2) });
    const { node } = await admin.query(`{ node(certname: "runs.test") { reports(first: 240) { items {
      resources { items { title events { property message } } } } } } }`);
    expect(
      node.reports.items.flatMap(({ resources }) => resources.items.flatMap(({ events }) => events)),
    ).toHaveLength(480);
  });
});

test('JSON in pieces is the same as JSON written at once', async () => {
  const value = {
    gone: undefined,
    'a"b': [TEXT, undefined, { text: TEXT, more: TEXT, at: new Date(0) }, TEXT],
    none: {},
  };
  const pieces: Buffer[] = [];
  for await (const piece of jsonPieces(value)) pieces.push(piece);
  expect(pieces.length).toBeGreaterThan(1);
  expect(Buffer.concat(pieces).toString() === JSON.stringify(value)).toBe(true);
});
