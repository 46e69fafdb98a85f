import { expect, test } from 'vitest';
import type { TestServer } from '../../support/server.js';
import { expectAccessible } from '../accessibility.js';
import {
  type Visit,
  button,
  card,
  firstCells,
  heading,
  link,
  pathOf,
  settledText,
  submitDialog,
} from '../browser.js';

export function adminTasks(server: TestServer, visit: Visit) {
  const signIn = (password: string) =>
    server.anonymous.errorCode(`mutation { signIn(login: "newcomer", password: "${password}") { secret } }`);

  test('makes, changes and removes a user and an organization, and finds that in the audit trail', async (context) => {
    const page = await visit(context, '/ui/users', { login: 'admin' });
    const closed = () => page.getByRole('dialog').waitFor({ state: 'detached' });
    const password = { Password: 'the first one', 'The same again': 'the first one' };
    const dialog = await submitDialog(page, 'New user', { Login: 'new comer', Viewer: true, ...password });
    await dialog.getByRole('alert').waitFor();
    expect(await dialog.locator('[aria-invalid=true]:focus').inputValue()).toBe('new comer');
    await expectAccessible(page);
    await dialog.getByLabel('Login').fill('newcomer');
    await page.keyboard.press('Enter');
    await card(page, 'Access').getByText('Never').waitFor();

    await submitDialog(page, 'Change roles', { Viewer: false, Operator: true });
    await card(page, 'Access').getByText('Operator').waitFor();
    await submitDialog(page, 'Edit profile', { Name: 'Night shift', Email: 'night@example.com' });
    await heading(page, 'Night shift').waitFor();
    await submitDialog(page, 'Reset password', {
      'New password': 'the second one',
      'The same again': 'the second one',
    });
    await closed();
    expect([await signIn('the first one'), await signIn('the second one')]).toEqual([
      'UNAUTHENTICATED',
      undefined,
    ]);
    await link(page.getByRole('navigation', { name: 'Main' }), 'People').click();
    await page.getByLabel('Filter by login').fill('newcomer');
    await page.getByRole('row', { name: /newcomer.*Operator just now/ }).waitFor();

    await submitDialog(page, 'New organization', { Login: 'crew', Members: 'alice' });
    await submitDialog(page, 'Add a member', { Login: 'newcomer' });
    await firstCells(page).toEqual(['alice', 'newcomer']);
    await submitDialog(page, 'Remove alice from crew');
    await firstCells(page).toEqual(['newcomer']);
    await link(page, 'newcomer').click();
    await submitDialog(page, 'Remove newcomer');
    await heading(page, 'People').waitFor();
    expect((await server.admin.query('{ user(login: "newcomer") { login } }')).user).toBeNull();

    await link(page, 'Audit trail').click();
    await page.getByLabel('Subject').fill('newcomer');
    await firstCells(page).toEqual([
      'account.delete',
      'user.sign-in',
      'user.set-password',
      'account.update',
      'user.set-roles',
      'user.create',
    ]);
    await page.getByLabel('Action').selectOption('user.create');
    await page.getByLabel('Actor').fill('admin');
    await page.waitForURL(/actor/);
    await page.getByLabel('Since').fill('2020-07-01T12:00');
    await page.waitForURL(/since/);
    // Lisbon is an hour ahead in summer.
    expect(decodeURIComponent(pathOf(page))).toBe(
      '/ui/audit?subject=newcomer&action=user.create&actor=admin&since=2020-07-01T11:00:00.000Z',
    );
    await page.reload();
    await firstCells(page).toEqual(['user.create']);
    expect(await page.getByLabel('Since').inputValue()).toBe('2020-07-01T12:00');
    await page.getByTitle('Show the whole event').click();
    await dialog.getByText('VIEWER').waitFor();
    await page.keyboard.press('Escape');
    await page.getByLabel('Before').fill('2021-01-01T00:00');
    await heading(page, 'No events match').waitFor();
  });

  test("alone is offered the controls for what is not one's own", async (context) => {
    const page = await visit(context, '/ui/audit', { login: 'vera' });
    expect(await settledText(page)).toContain('needs the admin role');
    expect(await link(page, 'Audit trail').count()).toBe(0);
    const offered = async (path: string) => {
      await page.goto(`/ui/${path}`);
      await settledText(page);
      expect(await page.getByRole('alert').count()).toBe(0);
      return page.locator('.heading .button').allInnerTexts();
    };
    expect(await offered('users')).toEqual([]);
    expect(await offered('users/alice')).toEqual([]);
    expect(await offered('articles/1')).toEqual([]);
    expect(await offered('modules/alice-orchard')).toEqual(['Download']);
    expect(await offered('users/vera')).toEqual(['Edit profile', 'Change password']);
    await button(page, 'Change password').click();
    await page.getByLabel('Current password').waitFor();
  });
}
