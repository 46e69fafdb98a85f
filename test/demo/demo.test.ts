import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Random } from '../../demo/random.js';
import { planNodes } from '../../demo/sample-nodes.js';
import { pick, rowsOf } from '../reports/support.js';
import { TestClient } from '../support/client.js';
import { startProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';

test('one seed always gives one fleet', () => {
  const fleet = planNodes(200, new Random('1'));
  expect(new Set(fleet.map(({ certname }) => certname)).size).toBe(200);
  expect(planNodes(200, new Random('1'))).toEqual(fleet);
  expect(planNodes(200, new Random('2'))).not.toEqual(fleet);
});

test('the demo gives every report rows, touches no real data, and leaves nothing behind', async () => {
  const [real, temporary] = [scratchFolder(), scratchFolder()];
  const demo = await startProcess(['demo', '--port', '0', '--nodes', '30'], {
    TMPDIR: temporary,
    HOME: real,
    FLEETGRAPH_DATA: real,
    FLEETGRAPH_CODE: real,
    FLEETGRAPH_DATABASE: 'not a database',
    FLEETGRAPH_HOST: 'not an address',
  });
  const { stdout } = demo.output;
  expect(demo.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(stdout).toContain('Sample data.');
  expect(demo.output.stderr).toMatch(/^Making up.*\n(\d+0% done\n){10}$/);
  expect(readdirSync(temporary)).toHaveLength(1);
  const password = /Password +(\S+)/.exec(stdout)![1];
  const { signIn } = await demo.anonymous.query(
    'mutation ($password: String!) { signIn(login: "admin", password: $password) { secret } }',
    { password },
  );
  const admin = new TestClient(() => demo.url, signIn.secret);

  const kindsIn = async (report: string, column: string) =>
    new Set(pick(await rowsOf(admin, report), column).flat()).size;
  expect(await kindsIn('drift', 'problem')).toBe(7);
  expect(await kindsIn('outdated-releases', 'problem')).toBe(3);
  expect(await kindsIn('impact?module=security-tls&charm=postgresql', 'reaches')).toBe(4);
  expect(await kindsIn('ownership', 'kind')).toBe(3);
  expect(await kindsIn('owners', 'owner')).toBe(10);
  expect(await kindsIn('expiring-certificates', 'certname')).toBeGreaterThan(1);
  const counts = await admin.query(`{
    articles(state: PUBLISHED) { totalCount }
    certificates(filter: { state: REQUESTED }) { totalCount }
    certificateExpiryByMonth { month }
    charmDownloadsPerDay { count }
  }`);
  expect(counts).toMatchObject({ articles: { totalCount: 5 }, certificates: { totalCount: 1 } });
  expect(counts.certificateExpiryByMonth.length).toBeGreaterThan(5);
  expect(counts.charmDownloadsPerDay.filter(({ count }) => count > 0).length).toBeGreaterThan(20);

  const story = await admin.query(`{
    health: nodeCounts(groupBy: [{ field: HEALTH }]) { items { keys } }
    runsByDay(days: 13) { total }
    deploys(filter: { environment: "production", module: "chen-vector" }, first: 1) { items { deployedAt actor } }
    broken: resourceEventCounts(filter: { outcome: [FAILED], type: "Package" }) { items { title firstOccurredAt } }
    cached: nodeFailures(filter: { latestRun: { cachedCatalog: true } }) { items { error { file line } } }
    corrected: nodes(filter: { latestRun: { correctiveChange: true } }) { totalCount }
    expired: certificates(filter: { state: SIGNED, valid: false }) { totalCount }
    nodeChanges(filter: { kind: [FACT], subject: "kernelrelease" }, first: 1) { items { occurredAt } }
    moved: nodeChanges(filter: { subject: "classes.ntp" }, first: 1) { items { after } }
    environmentComparison(base: "production", candidate: "staging") { modules { items { name } } }
    resources(filter: { exported: true }, first: 1) { items { collectedBy { totalCount } } }
    nodes(filter: { factSearch: "10.", module: { name: "common" } }, first: 1) {
      items { moduleUses { items { module { name } kinds } } }
    }
  }`);
  const hoursAgo = (time: string) => (Date.now() - Date.parse(time)) / 3_600_000;
  expect(story.health.items).toHaveLength(7);
  expect(story.runsByDay.slice(0, -1).every(({ total }) => total > 10)).toBe(true);
  const [deploy] = story.deploys.items;
  expect([Math.round(hoursAgo(deploy.deployedAt)), deploy.actor]).toEqual([76, 'user:alice']);
  const [broken] = story.broken.items;
  expect(broken.title).toBe('vector');
  expect(hoursAgo(broken.firstOccurredAt)).toSatisfy((hours) => hours > 51 && hours < 76.1);
  expect(hoursAgo(story.nodeChanges.items[0].occurredAt)).toBeGreaterThan(1);
  expect(story).toMatchObject({
    cached: { items: [{ error: { file: expect.stringMatching(/rabbitmq.*init\.pp$/), line: 14 } }] },
    corrected: { totalCount: 1 },
    expired: { totalCount: 1 },
    moved: { items: [{ after: null }] },
    environmentComparison: {
      modules: { items: [{ name: 'docker' }, { name: 'nginx' }, { name: 'postgresql' }] },
    },
    resources: { items: [{ collectedBy: { totalCount: 1 } }] },
  });
  expect(story.nodes.items[0].moduleUses.items).toContainEqual({
    module: { name: 'common' },
    kinds: ['FUNCTION'],
  });

  expect(await demo.stop('SIGINT')).toBe(0);
  expect([readdirSync(real), readdirSync(temporary)]).toEqual([[], []]);
}, 180_000);
