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
  expect(readdirSync(temporary)).toHaveLength(1);
  const password = /Password +(\S+)/.exec(stdout)![1];
  const { signIn } = await demo.anonymous.query(
    'mutation ($password: String!) { signIn(login: "admin", password: $password) { secret } }',
    { password },
  );
  const admin = new TestClient(() => demo.url, signIn.secret);

  const kindsIn = async (report: string, column: string) =>
    new Set(pick(await rowsOf(admin, report), column).flat()).size;
  expect(await kindsIn('drift', 'problem')).toBe(5);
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

  expect(await demo.stop('SIGINT')).toBe(0);
  expect([readdirSync(real), readdirSync(temporary)]).toEqual([[], []]);
}, 180_000);
