import { expect, test } from 'vitest';
import { SUBMIT_REPORT, sendFacts } from '../nodes/fleet.js';
import { uploadCharm } from '../support/charms.js';
import { factsWithInterfaces, reportOfChanges } from '../support/large-nodes.js';
import { publishModule } from '../support/modules.js';
import { startProcess } from '../support/process.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';

// The arrow makes Node keep two bytes for every character.
const REFERENCE = 'Default value → `undef`, a parameter.\n\n'.repeat(10_000);
const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, index) => `${/\w+/.exec(field)![0]}${index}: ${field}`).join(' ');
const nested = (inner: string) => `releases(first: 100) { items { module { ${inner} } } }`;

test('no large answer, nor many at once, ends a server with a heap of 512 MB', async ({ onTestFinished }) => {
  const database = await scratchDatabase();
  onTestFinished(() => database.drop());
  const { admin, anonymous, stop } = await startProcess(['serve', '--data', scratchFolder()], {
    NODE_OPTIONS: '--max-old-space-size=512',
    FLEETGRAPH_DATABASE: database.url,
  });
  for (let patch = 0; patch < 100; patch++)
    await publishModule(admin, 'acme-web', `1.0.${patch}`, { files: { 'REFERENCE.md': REFERENCE } });
  await uploadCharm(admin, '~admin/trusty/web', {}, { 'README.md': REFERENCE });
  await admin.query(
    'mutation ($body: String) { createArticle(input: { title: "Long", body: $body }) { id } }',
    {
      body: REFERENCE.slice(0, 200_000),
    },
  );
  await sendFacts(admin, 'big.test', factsWithInterfaces(500));
  await admin.query(SUBMIT_REPORT, { certname: 'big.test', json: reportOfChanges('big.test', 1000) });

  for (const query of [
    nested('releases(first: 20) { items { reference } }'),
    nested(nested(nested('slug'))),
    nested(nested(aliases(900, 'slug'))),
    `releases(first: 100) { items { ${aliases(1500, 'reference')} } }`,
    `releases(first: 100) { items { ${'x'.repeat(900_000)}: version } }`,
    `release(slug: "acme-web-1.0.0") { ${aliases(600, 'reference(format: HTML)')} }`,
    aliases(
      100,
      'user(login: "acme") { modules { items { releases(first: 100) { items { reference } } } } }',
    ),
    `charm(id: "~admin/web") { latest { ${aliases(700, 'readme')} ${aliases(700, 'readmeHtml')} } }`,
    `article(number: 1) { ${aliases(700, 'body')} ${aliases(700, 'html')} }`,
    `node(certname: "big.test") { ${aliases(700, 'facts')} ${aliases(700, 'factsJson')} }`,
    `node(certname: "big.test") { latestReport { ${aliases(200, 'resources(first: 1000) { items { events { message } } }')} } }`,
  ]) {
    expect((await admin.execute(`{ ${query} }`)).errors?.[0].extensions, query.slice(0, 80)).toEqual({
      code: 'LIMIT_EXCEEDED',
      reason: 'ANSWER_TOO_LARGE',
    });
  }

  const listAll = async () => (await anonymous.request('/v3/releases?limit=100')).status;
  const statuses = await Promise.all(Array.from({ length: 12 }, listAll));
  expect(new Set(statuses)).toEqual(new Set([200, 413]));
  expect((await anonymous.request('/v3/releases?limit=100')).json.results).toHaveLength(100);
  expect(await stop()).toBe(0);
});
