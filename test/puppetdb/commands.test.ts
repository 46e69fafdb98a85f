// The source is another fleetgraph, which answers as PuppetDB does.
import { describe, expect, test } from 'vitest';
import { sendFacts } from '../nodes/fleet.js';
import { enrolNode } from '../support/nodes.js';
import { fleetgraph } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';
import { IMPORT_NODE, ago, declared, importInput, importNode, rowsOf, seedZoo } from './fleet.js';

const source = useServer({ flags: { puppetdbAllowlist: 'mover.zoo', exportExpiryDays: 30 } });
const target = useServer();

function runImport(...args: string[]) {
  return fleetgraph(['import-puppetdb', ...args, '--url', target.url], {
    env: { FLEETGRAPH_TOKEN: ADMIN_TOKEN },
  });
}

test('import-puppetdb copies a fleet, and catches up without undoing what is newer here', async () => {
  await seedZoo(source);
  const { tls } = await enrolNode(source, 'mover.zoo');
  const folder = writeFiles(scratchFolder(), { cert: tls.cert!, key: tls.key!, cacert: tls.ca });
  const flags = ['cert', 'key', 'cacert'].flatMap((name) => [`--${name}`, `${folder}/${name}`]);

  const first = await runImport(source.doors.puppetUrl, ...flags);
  expect([first.code, first.stdout]).toEqual([0, 'Nodes: 4 imported, 0 up to date, 1 inactive, 0 failed.\n']);
  expect(first.stderr).toMatch(/elk\.zoo is active in PuppetDB.*--export-expiry-days/);
  for (const entity of [
    'inventory',
    'resources[certname, environment, type, title, exported, tags, file, line, parameters]',
    'nodes[certname, facts_timestamp, catalog_timestamp, catalog_environment]',
  ]) {
    const query = `${entity} { certname != "elk.zoo" }`;
    expect(await rowsOf(target.admin, query)).toEqual(await rowsOf(source.admin, query));
  }

  await sendFacts(target.admin, 'ant.zoo', { cpus: 64 });
  await importNode(source.admin, 'bee.zoo', { at: ago(1), resources: [declared('Class', 'Cache')] });
  await source.admin.query(`mutation {
    ant: deactivateNode(certname: "ant.zoo") { certname }
    cat: deactivateNode(certname: "cat.zoo") { certname }
  }`);
  const second = await runImport(`${source.url}/pdb/query/v4/`, '--puppetdb-token', ADMIN_TOKEN, '--json');
  expect(JSON.parse(second.stdout)).toEqual({
    imported: 1,
    unchanged: 1,
    inactive: 3,
    expired: ['elk.zoo'],
    failed: [],
  });
  expect(await rowsOf(target.admin, 'resources[certname, title] { type = "Class" }')).toEqual([
    { certname: 'ant.zoo', title: 'Web' },
    { certname: 'bee.zoo', title: 'Cache' },
  ]);
  expect(await rowsOf(target.admin, 'facts[value] { name = "cpus" }')).toEqual([
    { value: 64 },
    { value: 16 },
  ]);

  const refused = await runImport(source.url);
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining('refuses us with 401')]);
});

describe('importNode', () => {
  const titlesOf = (certname: string) =>
    rowsOf(target.admin, `resources[title] { certname = "${certname}" }`).then((rows) =>
      rows.map(({ title }) => title),
    );

  test('keeps newer resources, and a deactivation made here', async () => {
    const newer = { at: ago(10), resources: [declared('Class', 'New')] };
    expect(await importNode(target.admin, 'gnu', newer)).toEqual({ changed: true, expired: false });
    const older = { at: ago(20), resources: [declared('Class', 'Old')] };
    expect((await importNode(target.admin, 'gnu', older)).changed).toBe(false);
    expect(await titlesOf('gnu')).toEqual(['New']);
    await target.admin.query('mutation { deactivateNode(certname: "gnu") { certname } }');
    await importNode(target.admin, 'gnu', { ...newer, at: ago(2) });
    expect(await titlesOf('gnu')).toEqual([]);
  });

  test.each([
    [{ resources: [declared('File', 'a'), declared('File', 'a')] }, 'given twice'],
    [{ resources: [declared('file', 'a')] }, 'not a type'],
    [{ resources: [declared('File', 'a', '[]')] }, 'must be a JSON object'],
    [{ facts: '{}, "name": "other"' }, 'not valid JSON'],
  ])('refuses %j, and stores nothing', async (given, words) => {
    const input = importInput({ facts: {}, ...given });
    const { errors } = await target.admin.execute(IMPORT_NODE, { certname: 'hen', input });
    expect(errors?.[0].message).toContain(words);
    expect(await target.admin.query('{ node(certname: "hen") { id } }')).toEqual({ node: null });
  });
});
