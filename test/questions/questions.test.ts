// What operators ask of a fleet. Each question is one operation.
import { beforeAll, describe, expect, test } from 'vitest';
import { found } from '../docs/pages.js';
import { hoursAgo } from '../nodes/fleet.js';
import { MANIFEST, SITE } from '../nodes/runs.js';
import { useServer } from '../support/server.js';
import { buildFleet, code } from './fleet.js';

const server = useServer({ flags: { code } });
beforeAll(() => buildFleet(server));

/** Pages become lists and objects their values in order; certnames lose their domain, and times become whole hours ago. */
function brief(value: any): any {
  if (typeof value === 'string' && /^\d{4}-.*Z$/.test(value))
    return `${Math.round((Date.now() - Date.parse(value)) / 3_600_000)}h`;
  if (typeof value === 'string') return value.replace(/^(\w+)\.example\.com$/, '$1');
  if (typeof value !== 'object' || value === null) return value;
  const parts = Object.values(value).map(brief);
  return parts.length === 1 && !Array.isArray(value) ? parts[0] : parts;
}

const ask = async (operation: string) => brief(await server.admin.query(operation));
const FAILING = 'health: [FAILED, COMPILE_FAILED]';
const NAMES = '{ items { certname } }';
const GROUPS = '{ items { keys count } }';

describe('health', () => {
  test('which nodes failed their last run, with what error, and where?', async () => {
    const missing = expect.stringContaining('Could not find class ::absent');
    expect(
      await ask(`{ nodes(filter: { ${FAILING} }) { items { certname error { message file line } } } }`),
    ).toEqual([
      ['db2', [missing, SITE, 2]],
      ['laptop1', ['No network', MANIFEST, 7]],
      ['shop3', [missing, SITE, 2]],
      ['web1', ['Could not start', MANIFEST, 7]],
      ['web2', ['Could not start', MANIFEST, 7]],
    ]);
  });

  test('which run a cached catalog because theirs does not compile?', async () => {
    // db1 asked for its cached catalog, and shop3 has none.
    expect(
      await ask(
        `{ nodes(filter: { health: [COMPILE_FAILED], latestRun: { cachedCatalog: true } }) ${NAMES} }`,
      ),
    ).toEqual(['db2']);
  });

  test('which were corrected in the last day, and which hold changes back in noop?', async () => {
    // db1 was corrected 40 hours ago, and shop2 no longer has anything pending.
    expect(
      await ask(`{
        corrected: nodes(filter: { anyRun: { correctiveChange: true, since: "${hoursAgo(24)}" } }) ${NAMES}
        pending: nodes(filter: { latestRun: { noop: true, noopPending: true } }) ${NAMES}
      }`),
    ).toEqual([['db2'], ['shop1']]);
  });

  test('which have not succeeded for three days, and since when do they fail?', async () => {
    expect(
      await ask(
        '{ nodes(filter: { noSuccessForHours: 72 }) { items { certname health failingSince lastSuccessAt } } }',
      ),
    ).toEqual([
      ['web1', 'FAILED', '96h', '120h'],
      ['web3', 'SILENT', null, '120h'],
    ]);
  });

  test('which have been quiet for a day, the longest first?', async () => {
    expect(
      await ask(
        `{ nodes(filter: { silentForHours: 24 }, orderBy: LONGEST_SILENT) { items { certname lastSeenAt } } }`,
      ),
    ).toEqual([['web3', '120h']]);
  });

  test('which resource fails on the most nodes?', async () => {
    expect(
      await ask(
        '{ resourceEventCounts(filter: { outcome: [FAILED] }) { items { type title nodeCount eventCount } } }',
      ),
    ).toEqual([
      ['Service', 'web', 2, 3],
      ['Package', 'db', 1, 4],
      ['Exec', 'vpn', 1, 1],
    ]);
  });

  test('which resources does Puppet keep having to change?', async () => {
    expect(
      await ask(
        '{ resourceEventCounts(filter: { outcome: [CHANGED] }) { items { title nodeCount eventCount } } }',
      ),
    ).toEqual([
      ['/etc/motd', 2, 2],
      ['db', 1, 1],
    ]);
  });
});

describe('across domains', () => {
  test('which Forge modules does no node use, by owner?', async () => {
    // acme-spare is deployed, and libs-stdlib is used only for a function.
    expect(
      await ask(
        '{ modules(filter: { nodes: { none: {} } }, orderBy: SLUG) { items { owner { login } name } } }',
      ),
    ).toEqual([
      ['acme', 'spare'],
      ['retail', 'till'],
    ]);
  });

  test('which failing nodes have a certificate that expires within 30 days?', async () => {
    expect(
      await ask(`{ nodes(filter: { ${FAILING}, certificate: { expiresWithinDays: 30 } }) ${NAMES} }`),
    ).toEqual(['db2', 'laptop1', 'web1']);
  });

  test('which RedHat nodes have under 8 GB or over 30 days of uptime, with address and kernel, as CSV?', async () => {
    // db1 has just 8 GB, db2 has been up for just 30 days, and web3 runs Debian.
    const filter = JSON.stringify({
      facts: [{ path: 'os.family', equals: 'RedHat' }],
      or: [
        { facts: [{ path: 'memory.system.total', size: { below: '8 GB' } }] },
        { facts: [{ path: 'system_uptime.days', above: 30 }] },
      ],
    });
    const parameters = new URLSearchParams({ filter, facts: 'networking.ip,kernelrelease', format: 'csv' });
    const { text } = await server.admin.request(`/reports/nodes?${parameters.toString()}`);
    expect(
      text
        .trim()
        .replaceAll(/,\d{4}-[^,]+Z/g, ',TIME')
        .split('\r\n'),
    ).toEqual([
      'node,environment,health,lastSeenAt,facts.networking.ip,facts.kernelrelease',
      'web1.example.com,production,FAILED,TIME,10.0.0.1,9.1',
      'web2.example.com,production,FAILED,TIME,10.0.0.2,8.1',
    ]);
  });

  test('which run an old revision of a charm, and have a class?', async () => {
    expect(
      await ask(
        `{ nodes(filter: { charm: { name: "proxy", outdated: true }, class: "profile::web" }) ${NAMES} }`,
      ),
    ).toEqual(['web1']);
  });

  test('which manage Package[openssl], and at which ensure?', async () => {
    // old1 is deactivated.
    expect(
      await ask(
        '{ resources(filter: { type: "Package", title: "openssl" }) { items { certname parameters } } }',
      ),
    ).toEqual([
      ['web1', 'latest'],
      ['web2', '3.0.7'],
    ]);
  });

  test('which have a resource with one value of a parameter?', async () => {
    const query = JSON.stringify(
      'resources[certname] { title = "openssl" and parameters.ensure = "latest" }',
    );
    expect(await ask(`{ puppetDbQuery(query: ${query}) { rows } }`)).toEqual(['web1']);
  });

  test('which node has this address?', async () => {
    // That of old1 begins with it.
    expect(
      await ask(`{ nodes(filter: { facts: [{ path: "networking.ip", equals: "10.0.0.1" }] }) ${NAMES} }`),
    ).toEqual(['web1']);
  });

  test('which web nodes lack their profile?', async () => {
    expect(
      await ask(`{ nodes(filter: { certnameGlob: "web*", not: { class: "profile::web" } }) ${NAMES} }`),
    ).toEqual(['web3']);
  });

  test('which nodes are new since yesterday?', async () => {
    expect(await ask(`{ nodes(filter: { createdSince: "${hoursAgo(24)}" }) ${NAMES} }`)).toEqual(['laptop1']);
  });

  test('which requests wait to be signed?', async () => {
    expect(
      await ask('{ certificates(filter: { state: REQUESTED }) { items { certname fingerprint } } }'),
    ).toEqual([['new1', expect.stringMatching(/^[\dA-F:]{95}$/)]]);
  });

  test('which signed certificates belong to no node?', async () => {
    expect(await ask(`{ certificates(filter: { state: SIGNED, nodes: { none: {} } }) ${NAMES} }`)).toEqual([
      'gone1',
    ]);
  });
});

describe('counts', () => {
  const counts = async (filter: string, keys: string) =>
    (await ask(`{ nodeCounts(filter: { ${filter} }, groupBy: [${keys}]) ${GROUPS} }`))
      .map(([values, count]) => `${count} ${values.join(' ')}`)
      .toSorted();

  test('how do production nodes stand, but for those with some names?', async () => {
    const filter = 'environment: "production", not: { certnameGlob: "{laptop,old}*" }';
    expect(await counts(filter, '{ field: STATUS }')).toEqual(['3 FAILED', '4 UNCHANGED']);
  });

  test('how many run each system and major release?', async () => {
    expect(await counts('deactivated: false', '{ fact: "os.name" }, { fact: "os.release.major" }')).toEqual([
      '1 Debian 11',
      '1 RedHat 8',
      '1 Rocky 9',
      '1 Ubuntu 24.04',
      '2 RedHat 9',
      '3 Debian 12',
    ]);
  });

  test('how many run each system, for each version of a module?', async () => {
    expect(
      await counts('module: { slug: "acme-web" }', '{ moduleVersion: "acme-web" }, { fact: "os.name" }'),
    ).toEqual(['1 1.0.0 Debian', '1 2.0.0 Debian', '1 2.0.0 Ubuntu', '2 2.0.0 RedHat']);
  });

  test('whose modules are on the most failing nodes?', async () => {
    // web1 has two of acme's modules.
    expect(
      await ask(`{ nodeCounts(filter: { ${FAILING} }, groupBy: [{ field: MODULE_OWNER }]) ${GROUPS} }`),
    ).toEqual([
      [['acme'], 4],
      [['libs'], 3],
      [['retail'], 1],
    ]);
  });

  test('how many run each version of the agent?', async () => {
    expect(await counts('deactivated: false', '{ field: PUPPET_VERSION }')).toEqual(['3 7.34.0', '6 8.10.0']);
  });
});

describe('history', () => {
  test('what changed on a node since a day, from what to what?', async () => {
    // Its kernel changed earlier, and its uptime is no change.
    const since = `since: "${hoursAgo(30)}"`;
    expect(
      await ask(`{ node(certname: "db1.example.com") {
        changes(filter: { ${since}, kind: [FACT, MODULE] }) { items { subject before after occurredAt } }
        events(filter: { ${since} }) { items { title previousValue desiredValue occurredAt } }
      } }`),
    ).toEqual([[['os.name', 'RedHat', 'Rocky', '20h']], [['db', '14', '16', '20h']]]);
  });

  test('did the failures begin with a release?', async () => {
    const runs = (version: string, more = '') =>
      `runReports(filter: { ${more} moduleVersion: { module: "acme-web", version: "${version}" } })`;
    expect(
      await ask(`{
        deploys(filter: { module: "acme-web", environment: "production" }, first: 1) {
          items { deployedAt actor moduleChanges { items { before { version } after { version } } } }
        }
        runsBefore: ${runs('< 2.0.0')} { totalCount }
        failedBefore: ${runs('< 2.0.0', 'health: [FAILED]')} { totalCount }
        failedSince: ${runs('>= 2.0.0', 'health: [FAILED]')} { items { startedAt } }
      }`),
    ).toEqual([[['100h', 'user:alice', [['1.0.0', '2.0.0']]]], 3, 0, ['0h', '0h', '0h', '96h']]);
  });

  test("who changed a node's classification, when, and from what?", async () => {
    const { node } = await server.admin.query(`{ node(certname: "db1.example.com") {
      changes(filter: { kind: [CLASSIFICATION] }) { items { actor occurredAt subject before after } }
    } }`);
    expect(node.changes.items.map((change) => ({ ...change, occurredAt: brief(change.occurredAt) }))).toEqual(
      [
        {
          actor: 'user:alice',
          occurredAt: '12h',
          subject: 'classes.db',
          before: { port: 5432 },
          after: { port: 5433 },
        },
        {
          actor: 'user:admin',
          occurredAt: '121h',
          subject: 'classes.db',
          before: null,
          after: { port: 5432 },
        },
      ],
    );
  });

  test('which versions differ in staging, and how many nodes would a promotion touch?', async () => {
    // shop2 is in staging already, and old1 is deactivated.
    expect(
      await ask(`{ environmentComparison(base: "production", candidate: "staging") {
        modules { items { name base { version } candidate { version } nodes { totalCount } } }
        nodes ${NAMES}
      } }`),
    ).toEqual([
      [
        ['db', '1.0.0', '1.1.0', 3],
        ['spare', '1.0.0', '2.0.0', 0],
      ],
      ['db1', 'db2', 'web1'],
    ]);
  });
});

test('filters, links, counts and changes go into one operation', async () => {
  const answer = await ask(`{
  nodes(filter: {
    health: [FAILED, COMPILE_FAILED]  # also UNCHANGED, CHANGED, PENDING, SILENT, UNREPORTED
    certificate: { expiresWithinDays: 30 }  # any CertificateFilter
    module: { owner: "acme" }
    not: { search: "laptop" }
    or: [{ class: "profile::web" }, { resource: { type: "Package", title: "openssl" } }]
  }) { totalCount items { certname health } }

  module(slug: "acme-web") { usedBy(filter: { certificate: { state: REVOKED } }) { totalCount } }

  # Largest group first. \`keys\` has one value for each of \`groupBy\`.
  nodeCounts(filter: { class: "web" }, groupBy: [{ fact: "os.name" }, { moduleVersion: "acme-web" }]) { items { keys count } }

  # For example { kind: FACT, subject: "os.name", before: "RedHat", after: "Rocky" }.
  node(certname: "db1.example.com") { changes { items { kind subject before after occurredAt } } }
}`);
  const [nodes, revoked, groups, changes] = answer;
  expect([nodes, revoked]).toEqual([[1, [['web1', 'FAILED']]], 1]);
  expect([groups.length, groups[0]]).toEqual([4, [['RedHat', '2.0.0'], 2]]);
  expect(changes).toContainEqual(['FACT', 'os.name', 'RedHat', 'Rocky', '20h']);
  expect(await ask('mutation { deactivateNode(certname: "old1.example.com") { certname } }')).toBe('old1');
});

test('every recipe in the manual finds something', async () => {
  const recipes = found(/```graphql\n([^`]+)```/g).filter(([path]) => path === 'docs/recipes.md');
  expect(recipes).toHaveLength(12);
  for (const [, recipe] of recipes) {
    const answer = await server.admin.query(recipe!, recipe!.includes('$next') ? { next: 'staging' } : {});
    expect(JSON.stringify(answer), recipe).toContain('"items":[{');
  }
});
