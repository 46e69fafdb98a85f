import type { Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import {
  CLASSIFY,
  hoursAgo,
  inClasses,
  readNode,
  resource,
  sendFacts,
  sendReport,
} from '../../nodes/fleet.js';
import type { TestServer } from '../../support/server.js';
import { expectAccessible } from '../accessibility.js';
import { type Visit, button, card, firstCells, link, pathOf, saved, submitDialog } from '../browser.js';

const IMPORT = `mutation ($certname: String!, $input: ImportedNodeInput!) {
  importNode(certname: $certname, input: $input) { changed }
}`;
const REFUSAL =
  'Could not retrieve catalog from remote server: Unknown function: tills (file: /code/shop.pp, line: 7)';
const RECENT = /just now|\d+ minutes ago/;
const lately = (label: string) => expect.stringMatching(`^${label} (${RECENT.source})$`);
const PATIENT = { timeout: 30_000 };

const factsOf = (name: string, release: string, memory: string, ip: string) => ({
  os: { name, release: { full: release } },
  memory: { system: { total: memory } },
  networking: { ip, bindings: [{ address: `fd77::${ip.slice(-1)}` }] },
});

const group = (page: Page, name: string) => page.getByRole('group', { name, exact: true });
const field = (page: Page, part: string, label: string) =>
  group(page, part).getByLabel(label, { exact: true });
const tab = (page: Page, name: string) => link(page.getByRole('navigation', { name: 'Sections' }), name);
const parameter = (page: Page, name: string) => new URL(page.url()).searchParams.get(name);
const listOf = (filter: unknown) => `/ui/nodes?filter=${encodeURIComponent(JSON.stringify(filter))}`;

/** The text of each element, for an assertion that waits until it holds. */
function texts(scope: Pick<Page, 'locator'>, selector: string) {
  const read = async () =>
    (await scope.locator(selector).allInnerTexts()).map((text) => text.replaceAll(/\s+/g, ' ').trim());
  return expect.poll(read, PATIENT);
}

export function nodeTasks(server: TestServer, visit: Visit) {
  const { admin } = server;
  const parameterReads = async () =>
    (await admin.query('{ auditEvents(filter: { action: "resource.read-parameters" }) { totalCount } }'))
      .auditEvents.totalCount;

  beforeAll(async () => {
    await sendFacts(admin, 'shop1', factsOf('CentOS', '8.10', '4.00 GiB', '10.77.0.1'));
    await sendFacts(admin, 'shop1', factsOf('Rocky', '8.10', '4.00 GiB', '10.77.0.1'));
    await sendFacts(admin, 'shop2', factsOf('Rocky', '8.9', '16.00 GiB', '10.77.0.2'));
    await sendFacts(admin, 'shop3', factsOf('SLES', '15.5', '900.00 MiB', '10.77.0.3'));
    for (const [certname, packages] of Object.entries({
      shop1: { till: '1', awning: '1' },
      shop2: { till: '2' },
    })) {
      const resources = Object.entries(packages).map(([title, ensure]) => {
        return {
          type: 'Package',
          title,
          exported: false,
          tags: [],
          parametersJson: JSON.stringify({ ensure }),
        };
      });
      const catalog = { compiledAt: hoursAgo(0), environment: 'production', resources };
      await admin.query(IMPORT, { certname, input: { lastSeenAt: hoursAgo(0), catalog } });
    }
    const event = { status: 'success', property: 'mode', previous_value: '0600', desired_value: '0644' };
    const changed = {
      time: hoursAgo(5),
      status: 'changed',
      resource_statuses: resource('File[/etc/till]', ['Orchard'], { changed: true, events: [event] }),
    };
    await sendReport(admin, 'shop1', changed);
    await sendReport(admin, 'shop1', changed);
    await sendReport(admin, 'shop1', {
      cached_catalog_status: 'on_failure',
      logs: [{ level: 'err', message: REFUSAL }],
      resource_statuses: inClasses('Orchard'),
    });
    await sendReport(admin, 'shop2', { resource_statuses: inClasses('Shop::Front') });
  });

  test('are filtered, sorted by a fact, saved and grouped, all through the address', async (context) => {
    const page = await visit(context, '/ui/nodes?q=shop', { login: 'vera' });
    await texts(page, '.badge').toEqual(['Compile failed', 'Unchanged', 'Unreported']);
    await button(page, 'Add condition').click();
    await field(page, 'condition 1', 'Fact').fill('os.rel');
    await page.locator('option[value="os.release.full"]').waitFor({ state: 'attached' });
    await field(page, 'condition 1', 'Fact').fill('os.release.full');
    await field(page, 'condition 1', 'Test').selectOption('is a version >');
    await field(page, 'condition 1', 'Value').focus();
    await page.locator('option[value="8.9"]').waitFor({ state: 'attached' });
    await page.keyboard.type('8.9');
    await firstCells(page).toEqual(['shop1', 'shop3']);

    await button(page, 'Add condition').click();
    await field(page, 'condition 2', 'Subject').selectOption('Module');
    await field(page, 'condition 2', 'Module').fill('alice-orchard');
    await field(page, 'condition 2', 'Not').check();
    await firstCells(page).toEqual(['shop3']);
    await page.getByLabel('Match', { exact: true }).selectOption('Any of');
    await page.getByLabel('Fact to show').fill('networking.ip');
    await page.keyboard.press('Enter');
    await button(page, 'networking.ip').click();
    await button(page, 'networking.ip').click();
    await firstCells(page).toEqual(['shop3', 'shop2', 'shop1']);
    expect(JSON.parse(parameter(page, 'filter')!)).toEqual({
      or: [
        { facts: [{ path: 'os.release.full', version: { above: '8.9' } }] },
        { not: { module: { slug: 'alice-orchard' } } },
      ],
    });
    expect((await saved(page, button(page, 'CSV'))).bytes.toString()).toMatch(
      /^\ufeffcertname,health,.*,facts\.networking\.ip\r\nshop3,UNREPORTED,.*,10\.77\.0\.3\r\nshop2,/,
    );
    await button(page, 'Copy as GraphQL').click();
    await button(page, 'Copy Variables').waitFor();
    const [query, variables] = await page.getByRole('dialog').locator('code').allTextContents();
    expect((await admin.query(query, JSON.parse(variables))).nodes.items[0].fact1).toBe('10.77.0.3');
    await page.keyboard.press('Escape');

    await button(page, 'Add key').click();
    await field(page, 'key 1', 'Fact').fill('os.name');
    await texts(page, '.ranking li').toEqual(['Rocky 2', 'SLES 1']);
    await expectAccessible(page);
    await link(page, 'Rocky').click();
    await firstCells(page).toEqual(['shop2', 'shop1']);
    expect(await field(page, 'condition 3', 'Value').inputValue()).toBe('Rocky');
    await link(page, 'Compile failed 1').click();
    await firstCells(page).toEqual(['shop1']);
  });

  test('are found by any filter in a link, which survives an edit, and a bad one is named', async (context) => {
    const small = { facts: [{ path: 'memory.system.total', size: { above: '1 GB', below: '8 GB' } }] };
    const page = await visit(context, listOf({ search: 'shop', not: { not: small } }), { login: 'vera' });
    const open = (address: string) => page.evaluate((to) => history.pushState(null, '', to), address);
    await firstCells(page).toEqual(['shop1']);
    expect(JSON.parse(await field(page, 'condition 2', 'JSON').inputValue())).toEqual(small);
    await field(page, 'condition 2', 'Not').check();
    await firstCells(page).toEqual(['shop2', 'shop3']);

    await open('/ui/nodes?status=unreported&q=shop');
    await firstCells(page).toEqual(['shop3']);
    expect(await page.getByLabel('Unreported').isChecked()).toBe(true);
    for (const [query, fault] of [
      ['filter={"helth":["FAILED"]}', 'helth'],
      ['filter={"health":', 'NodeFilter'],
      ['sort=tallest', 'tallest'],
    ]) {
      await open(`/ui/nodes?${query}`);
      await texts(page, '[role=alert]').toEqual([expect.stringContaining(fault)]);
      expect(await page.locator('.empty, tbody').count()).toBe(0);
    }

    await page.getByLabel('Search everything').fill('FD77::2');
    await texts(card(page, 'Nodes by fact'), 'td.wide').toEqual([
      'shop2 networking.bindings.address fd77::2',
    ]);
    await sendFacts(admin, 'annex', { networking: { ip: '10.77.0.30' } });
    await page.getByLabel('Search everything').fill('10.77.0.3');
    await firstCells(page).toEqual(['shop3', 'annex']);
  });

  test('say why they fail, what changed, and what they manage', async (context) => {
    const page = await visit(context, '/ui/nodes/shop1', { login: 'admin' });
    await texts(card(page, 'Health'), '.verdict, code, .times div').toEqual([
      'Its catalog does not compile, so it runs a cached one.',
      REFUSAL,
      '/code/shop.pp:7',
      lately('Failing since'),
      'Last success 5 hours ago',
      lately('Last run'),
      lately('Last seen'),
    ]);
    const [fact, event] = [
      'os.name CentOS → Rocky by admin',
      'File[/etc/till] mode 0600 → 0644 and in 1 earlier run that day',
    ];
    await texts(page, '.timeline li > div').toEqual([fact, event]);
    // In the browser's own time zone, which is within an hour of UTC.
    await page.getByLabel('Before').fill(hoursAgo(2).slice(0, 16));
    await texts(page, '.timeline li > div').toEqual([event]);
    await tab(page, 'Runs').click();
    await texts(page, 'tbody .badge').toEqual(['Changed', 'Changed']);
    await tab(page, 'Modules').click();
    await texts(page, 'tbody .tag').toEqual(['Class']);

    const reads = await parameterReads();
    await tab(page, 'Resources').click();
    await firstCells(page).toEqual(['Package[awning]', 'Package[till]']);
    await page.getByLabel('Title').fill('till');
    await firstCells(page).toEqual(['Package[till]']);
    expect(await parameterReads()).toBe(reads);
    await button(page, 'Show Package[till]').click();
    await texts(page, 'dialog dl').toEqual(['ensure 1']);
    expect(await parameterReads()).toBe(reads + 1);
  });

  test('are compared, with their parameters only on request', async (context) => {
    const page = await visit(context, '/ui/nodes?q=shop', { login: 'admin' });
    await page.getByLabel('Select shop1').check();
    await page.getByLabel('Select shop2').check();
    await link(page, 'Compare').click();
    const rows = (section: string) => texts(card(page, section), 'tbody tr');
    await rows('Classes').toEqual(['orchard declared none', 'shop::front none declared']);
    await rows('Modules').toEqual(['alice-orchard 1.0.0 none']);
    await rows('Resources').toEqual(['Package[awning] managed none']);
    await page.getByLabel('Resource parameters too').check();
    await rows('Resources').toContain('Package[till] ensure 1 2');
    await page.getByLabel('Filter names and values').fill('os.');
    await rows('Facts').toEqual(['os.release.full 8.10 8.9']);
    await link(page, 'Everything').click();
    await rows('Facts').toEqual(['os.name Rocky Rocky', 'os.release.full 8.10 8.9']);
    await expectAccessible(page);
  });

  test('are classified, deactivated and deleted by operators', async (context) => {
    const kept = {
      port: '80',
      spaced: ' a\r\n',
      brace: '{x',
      empty: '',
      none: null,
      deep: { a: [1.5, true] },
    };
    const resources = [{ type: 'File', title: '/tmp/kiosk', parameters: {} }];
    await admin.query(CLASSIFY, { certname: 'kiosk', input: { parameters: kept, resources } });
    const page = await visit(context, '/ui/nodes/kiosk?tab=classification', { login: 'admin' });
    await button(page, 'Edit classification').click();
    await page.getByRole('combobox', { name: 'Environment' }).fill('production');
    await button(page, 'Add class').click();
    await field(page, 'class 1', 'Class').fill('shop::front');
    for (const [index, [name, text]] of Object.entries({
      release: '8.10',
      lanes: '3',
      doors: '["a"',
    }).entries()) {
      await button(page, 'Add parameter').click();
      await field(page, `parameter ${index + 1}`, 'Name').fill(name);
      await field(page, `parameter ${index + 1}`, 'Value').fill(text);
    }
    await button(page, 'Save').click();
    await texts(page, '[role=alert]').toEqual([expect.stringContaining('"doors" in the class shop::front')]);
    await expectAccessible(page);
    await field(page, 'parameter 3', 'Value').fill('["a"]');
    await button(page, 'Save').click();
    await link(page, 'shop::front').waitFor();
    const fields = 'environment classes { name parameters } parameters resources { type title parameters }';
    expect((await readNode(admin, 'kiosk', `classification { ${fields} }`)).classification).toEqual({
      environment: 'production',
      classes: [{ name: 'shop::front', parameters: { release: '8.10', lanes: 3, doors: ['a'] } }],
      parameters: kept,
      resources,
    });

    await button(page, 'Edit classification').click();
    await admin.query(CLASSIFY, { certname: 'kiosk', input: { classes: [] } });
    await button(page, 'Save').click();
    await texts(page, '[role=alert]').toEqual([expect.stringContaining('Someone changed')]);
    await button(page, 'Cancel').click();

    await submitDialog(page, 'Deactivate kiosk');
    await page.getByText('It was deactivated').waitFor();
    await submitDialog(page, 'Delete kiosk');
    await expect.poll(() => pathOf(page), PATIENT).toBe('/ui/nodes');
    expect(await readNode(admin, 'kiosk', 'certname')).toBeNull();
  });

  test('keep their health and last sight on a phone, and offer a viewer no changes', async (context) => {
    const viewport = { width: 360, height: 740 };
    const page = await visit(context, '/ui/nodes?q=shop1&facts=os.name', { login: 'vera', viewport });
    for (const name of ['Compile failed', RECENT]) {
      const { x, width } = (await page.getByRole('cell', { name }).boundingBox())!;
      expect(x + width).toBeLessThanOrEqual(viewport.width);
    }
    await link(page, 'shop1').click();
    await tab(page, 'Resources').click();
    await firstCells(page).toEqual(['Package[awning]', 'Package[till]']);
    expect(await page.getByRole('button', { name: /^(Show|Delete|Deactivate) / }).count()).toBe(0);
  });
}
