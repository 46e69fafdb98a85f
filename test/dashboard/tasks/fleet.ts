import { cpSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import { codeFolder, hoursAgo, inClasses, sendReport } from '../../nodes/fleet.js';
import { MANIFEST, RUNS, SITE, touched } from '../../nodes/runs.js';
import { publishModule } from '../../support/modules.js';
import { enrolNode } from '../../support/nodes.js';
import type { TestServer } from '../../support/server.js';
import { expectAccessible } from '../accessibility.js';
import { type Visit, card, firstCells, link, pathOf } from '../browser.js';

const rowsOf = (scope: Page | Locator) =>
  expect.poll(
    async () =>
      (await scope.locator('tbody tr').allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim()),
    { timeout: 30_000 },
  );

export function fleetTasks(server: TestServer, visit: Visit) {
  const { admin } = server;
  const threeDaysAgo = hoursAgo(72);

  async function deploy(environments: Parameters<typeof codeFolder>[0]) {
    cpSync(codeFolder(environments), String(server.flags.code), { recursive: true });
    await server.subgraph('environments').runJob('notice-deploys');
  }

  function report(certname: string, run: object = {}, statuses: object = {}) {
    const resource_statuses = { ...inClasses('Kiln'), ...statuses };
    return sendReport(admin, certname, { environment: 'works', ...run, resource_statuses });
  }

  // Version 2 of a module broke two of the nodes that got it.
  beforeAll(async () => {
    const needs = (name: string) => ({ metadata: { dependencies: [{ name, version_requirement: '1.x' }] } });
    await publishModule(admin, 'potter-kiln', '2.0.0');
    await publishModule(admin, 'potter-glaze', '1.0.0', needs('potter/kiln'));
    await publishModule(admin, 'potter-shop', '1.0.0', needs('potter/glaze'));
    await enrolNode(server, 'kiln-lapsed', { ttlSeconds: 1 });
    await deploy({ works: { kiln: 'potter-kiln@1.0.0' }, trial: { kiln: 'potter-kiln@3.0.0', clay: null } });
    await report('kiln-old', { time: threeDaysAgo });
    await deploy({ works: { kiln: 'potter-kiln@2.0.0' } });
    const broken = touched('Package[burner]', 'failure', { message: 'No such package' }, ['Kiln']);
    const metrics = {
      time: {
        values: [
          ['total', 'Total', 9],
          ['file', 'File', 1.5],
          ['package', 'Package', 7],
        ],
      },
    };
    for (const certname of ['kiln-a', 'kiln-b', 'kiln-retired'])
      await report(certname, { status: 'failed', metrics }, broken);
    await admin.query('mutation { deactivateNode(certname: "kiln-retired") { certname } }');
    await report('kiln-cached', RUNS.COMPILE_FAILED);
  });

  test('the overview counts a failed compile as failing, in tiles that line up and lead to their rows', async (context) => {
    const lapsed = () => admin.query('{ certificate(certname: "kiln-lapsed") { valid } }');
    await expect.poll(lapsed, { timeout: 30_000 }).toEqual({ certificate: { valid: false } });
    const page = await visit(context, '/ui', { login: 'vera', viewport: { width: 1280, height: 800 } });
    const { failing, expiring } = await admin.query(`{
      failing: nodes(filter: { health: [FAILED, COMPILE_FAILED], deactivated: false }) { items { certname } }
      expiring: certificates(filter: { expiresWithinDays: 30, includeExpired: true }) { totalCount }
    }`);
    const names = failing.items.map(({ certname }) => certname);
    expect(names).toContain('kiln-cached');
    const figure = (label: string) => page.locator('.tile', { hasText: label }).locator('b');
    await figure('Failing').getByText(String(names.length), { exact: true }).waitFor();
    await figure('Expire in').getByText(String(expiring.totalCount), { exact: true }).waitFor();
    const tops = await page
      .locator('.tile b')
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().top));
    expect(tops).toEqual(Array(6).fill(tops[0]));
    await figure('Failing').click();
    await firstCells(page).toEqual(names);
  });

  test('failures are grouped with their file and line, and lead to their nodes and events', async (context) => {
    const page = await visit(context, '/ui/failures?environment=works', { login: 'vera' });
    await rowsOf(page).toEqual([
      expect.stringContaining(`Package[burner] Failed No such package ${MANIFEST}:7 kiln-a kiln-b 2 nodes`),
      expect.stringContaining(`${SITE}:2 kiln-cached 1 node`),
    ]);
    await expectAccessible(page);
    await link(page, '2 nodes').click();
    await firstCells(page).toEqual(['kiln-a', 'kiln-b']);
    await page.goBack();
    await link(page, 'Resources').click();
    await rowsOf(page).toEqual([expect.stringMatching(/^Package\[burner\] 3 3 /)]);
    await link(page, 'Package[burner]').click();
    await page.getByLabel('Node', { exact: true }).fill('kiln-b');
    await rowsOf(page).toEqual([expect.stringContaining('Package[burner] on kiln-b No such package')]);
    await page
      .locator('tbody')
      .getByRole('link', { name: /^Failed/ })
      .click();
    await card(page, 'Error').getByText(`${MANIFEST}:7`).waitFor();
    await link(page.locator('main'), 'Modules').click();
    await rowsOf(page).toEqual([expect.stringMatching(/^potter-kiln 2\.0\.0 /)]);
    await link(page, 'Timing').click();
    await expect
      .poll(() => page.locator('.ranking li').allTextContents(), { timeout: 30_000 })
      .toEqual(['Package7', 'File1.5']);
  });

  test('runs are charted with deploys and releases, and a column leads to its runs', async (context) => {
    const page = await visit(context, '/ui/runs?environment=works', { login: 'vera' });
    const chart = card(page, 'Runs over time');
    await chart
      .getByRole('link', { name: /Deployed works/ })
      .first()
      .waitFor();
    await link(card(page, 'Deploys and releases'), 'potter-kiln 2.0.0').waitFor();
    await chart.getByRole('link', { name: /: 1 unchanged$/ }).click();
    await firstCells(page).toEqual(['kiln-old']);
    expect(pathOf(page)).toContain(`since=${threeDaysAgo.slice(0, 10)}T00`);
    await link(chart, '24 hours').click();
    await chart
      .getByRole('list', { name: 'Runs by hour' })
      .getByRole('link', { name: /: 1 unchanged$/ })
      .waitFor();
    await link(page, 'Clear filters').click();
    await page.getByLabel('Module and version').fill('kiln 2.x');
    await page.getByLabel('Health').selectOption('Compile failed');
    await page.waitForURL(/module=kiln/);
    await firstCells(page).toEqual(['kiln-cached']);
  });

  test('an environment shows its deploys, and what a promotion to it would touch', async (context) => {
    const page = await visit(context, '/ui/environments/works?tab=deploys', { login: 'vera' });
    await rowsOf(page).toEqual([
      expect.stringContaining('kiln 1.0.0 → 2.0.0'),
      expect.stringContaining('First seen'),
    ]);
    await link(page, 'Compare').click();
    await page.getByLabel('Promote to').selectOption('trial');
    await link(page, 'Swap').click();
    await rowsOf(page).toEqual(['clay Added None unversioned 0', 'potter-kiln 2.0.0 3.0.0 4']);
    await page.getByRole('link', { name: 'Nodes that use them' }).click();
    await firstCells(page).toEqual(['kiln-a', 'kiln-b', 'kiln-cached', 'kiln-old']);
  });

  test('a module shows its versions in the fleet, and whom a change would reach', async (context) => {
    const page = await visit(context, '/ui/modules/potter-kiln?tab=impact', { login: 'vera' });
    await rowsOf(card(page, 'Versions in use')).toEqual(['2.0.0 3 3', '1.0.0 0 1']);
    await rowsOf(card(page, 'Environments')).toEqual(['works 3 4']);
    await rowsOf(card(page, 'Modules that depend on it')).toEqual([
      'potter-glaze 1.x potter 0',
      'potter-shop Through another potter 0',
    ]);
    await expectAccessible(page);
    await link(card(page, 'Versions in use'), '1').click();
    await firstCells(page).toEqual(['kiln-old']);
  });
}
