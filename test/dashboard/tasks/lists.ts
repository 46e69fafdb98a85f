import { expect, test } from 'vitest';
import { sendFacts } from '../../nodes/fleet.js';
import type { TestServer } from '../../support/server.js';
import { expectAccessible } from '../accessibility.js';
import { type Visit, button, firstCells, link, pathOf, refresh, saved } from '../browser.js';

export function listTasks(server: TestServer, visit: Visit) {
  const { admin } = server;

  test('is sorted by the server, in the order that the address names', async (context) => {
    for (const name of ['sorted-b', 'sorted-a', 'sorted-c']) await sendFacts(admin, name, {});
    const page = await visit(context, '/ui/nodes?q=sorted-', { login: 'vera' });
    await firstCells(page).toEqual(['sorted-a', 'sorted-b', 'sorted-c']);
    await button(page, 'Seen').click();
    await firstCells(page).toEqual(['sorted-c', 'sorted-a', 'sorted-b']);
    await button(page, 'Seen').click();
    expect(pathOf(page)).toBe('/ui/nodes?q=sorted-&sort=silent');
    await page.reload();
    await firstCells(page).toEqual(['sorted-b', 'sorted-a', 'sorted-c']);
    expect(await page.locator('[aria-sort=ascending]').innerText()).toBe('Seen');
  });

  test('is saved whole as CSV that runs no formula, and gives a query that runs', async (context) => {
    const organizations = Array.from({ length: 27 }, (_, index) => `sheet${index + 10}`);
    const create = (login: string) =>
      `${login}: createOrganization(input: { login: "${login}", displayName: "=1+1, \\"é\\"" }) { login }`;
    await admin.query(`mutation { ${organizations.map(create).join(' ')} }`);
    const page = await visit(context, '/ui/users?q=sheet&page=2');
    // Smaller pages than it asks for, as if the list were many times as long.
    await page.route('/graphql', (route) =>
      route.continue({ postData: route.request().postData()!.replace('"first":500', '"first":10') }),
    );
    const { name, bytes } = await saved(page, button(page, 'CSV'));
    expect(name).toBe('account-list.csv');
    expect(
      bytes
        .toString()
        .replaceAll(/,\d{4}-[^,\r]+Z/g, '')
        .split('\r\n'),
    ).toEqual([
      '\ufeff__typename,login,displayName,createdAt',
      ...organizations.map((login) => `Organization,${login},"'=1+1, ""é"""`),
      '',
    ]);

    await button(page, 'Copy as GraphQL').click();
    await button(page, 'Copy Variables').waitFor();
    const [query, variables] = await page.getByRole('dialog').locator('code').allTextContents();
    const { accounts } = await server.anonymous.query(query, JSON.parse(variables));
    expect(accounts.items.map(({ login }: { login: string }) => login)).toEqual(organizations);
    await expectAccessible(page);
    await page.keyboard.press('Escape');

    await page.route('/graphql', async (route) =>
      route.fulfill({
        body: (await (await route.fetch()).text()).replace('"totalCount":27', '"totalCount":50001'),
      }),
    );
    await button(page, 'CSV').click();
    expect(await page.getByRole('alert').innerText()).toContain('at most 50,000 rows');
  });

  test('refreshes only while visible, and keeps its rows and the focus through that and an outage', async (context) => {
    await sendFacts(admin, 'live-b', {});
    const page = await visit(context, '/ui/nodes?q=live-', { login: 'vera', clock: true });
    const setVisibility = (value: string) =>
      page.evaluate(
        (value) => void Object.defineProperty(document, 'visibilityState', { value, configurable: true }),
        value,
      );
    await link(page, 'live-b').focus();
    await sendFacts(admin, 'live-a', {});

    let requests = 0;
    page.on('request', () => requests++);
    await setVisibility('hidden');
    await refresh(page);
    await page.waitForTimeout(200);
    expect(requests).toBe(0);
    await setVisibility('visible');

    await page.route('/graphql', (route) => route.abort());
    await refresh(page);
    await page.getByRole('alert').waitFor();
    await firstCells(page).toEqual(['live-b']);
    await page.unroute('/graphql');
    await refresh(page);
    await firstCells(page).toEqual(['live-a', 'live-b']);
    expect(await page.getByRole('alert').count()).toBe(0);
    expect(await page.locator(':focus').innerText()).toBe('live-b');
  });
}
