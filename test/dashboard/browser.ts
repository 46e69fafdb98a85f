import { buffer } from 'node:stream/consumers';
import { type BrowserContext, type Locator, type Page, chromium } from 'playwright-core';
import { type TestContext, afterAll, expect } from 'vitest';
import { findProgram } from '../../scripts/mariadb.js';
import { needsProgram } from '../support/programs.js';
import { ADMIN_PASSWORD, type TestServer, USER_PASSWORD } from '../support/server.js';

const OFFLINE_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

export const passwordOf = (login: string) => (login === 'admin' ? ADMIN_PASSWORD : USER_PASSWORD);

export const TIME_ZONE = 'Europe/Lisbon';

interface VisitOptions {
  /** Signed in beforehand, without the form. */
  login?: string;
  viewport?: { width: number; height: number };
  colorScheme?: 'dark';
  permissions?: string[];
  /** Lets `refresh` move the page's time on. */
  clock?: boolean;
}

/** A new window costs more than most tests do, so a blank tab keeps this one open. */
async function openWindow(baseURL: string) {
  const browser = await chromium.launch({ executablePath: findProgram('chromium')!, args: OFFLINE_FLAGS });
  const window = await browser.newContext({ baseURL, timezoneId: TIME_ZONE });
  window.setDefaultTimeout(30_000);
  await window.newPage();
  return window;
}

async function forgetVisit(window: BrowserContext, origin: string) {
  const session = await window.newCDPSession(window.pages()[0]);
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'local_storage' });
  await Promise.all([
    session.detach(),
    window.clearCookies(),
    window.clearPermissions(),
    window.setOffline(false),
  ]);
}

/** Runs in the page. A wait of half a minute ends at the event `refresh`, and not before. */
function holdLongTimers() {
  const [start, stop] = [setTimeout, clearTimeout];
  const held = new Map<unknown, () => void>();
  Object.assign(window, {
    setTimeout(work: () => void, delay: number, ...rest: []) {
      if (delay !== 30_000) return start(work, delay, ...rest);
      const timer = start(() => {});
      held.set(timer, work);
      return timer;
    },
    clearTimeout: (timer: number) => held.delete(timer) || stop(timer),
  });
  addEventListener('refresh', () => {
    for (const [timer, work] of Array.from(held)) if (held.delete(timer)) work();
  });
}

/** As if half a minute had passed. */
export async function refresh(page: Page) {
  await page.evaluate(async () => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    dispatchEvent(new Event('refresh'));
  });
}

/**
 * One Chromium for the enclosing file. Each visit starts with no cookies or storage, and fails its test if the page
 * throws, opens a prompt, breaks its content security policy or asks another host for anything.
 */
export function useBrowser(server: TestServer) {
  let window: BrowserContext | undefined;
  afterAll(() => window?.browser()?.close());

  return async (
    context: TestContext,
    path: string,
    { login, viewport, colorScheme, permissions, clock }: VisitOptions = {},
  ) => {
    needsProgram(context, 'chromium');
    window ??= await openWindow(server.url);
    await forgetVisit(window, server.url);
    const page = await window.newPage();
    if (viewport) await page.setViewportSize(viewport);
    if (colorScheme) await page.emulateMedia({ colorScheme });
    if (permissions) await window.grantPermissions(permissions);
    // Playwright's own clock would stay with the window for good.
    if (clock) await page.addInitScript(holdLongTimers);
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(dialog.message()) && void dialog.dismiss());
    page.on('console', (entry) => /Content.Security.Policy/.test(entry.text()) && faults.push(entry.text()));
    page.on(
      'request',
      (request) =>
        request.url().startsWith(server.url) ||
        /^(data|blob):/.test(request.url()) ||
        faults.push(request.url()),
    );
    context.onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    if (login) await page.request.post('/graphql/session', { data: { login, password: passwordOf(login) } });
    await page.goto(path);
    return page;
  };
}

export type Visit = ReturnType<typeof useBrowser>;

type Scope = Page | Locator;

export const link = (scope: Scope, name: string) => scope.getByRole('link', { name, exact: true });
export const button = (scope: Scope, name: string) => scope.getByRole('button', { name, exact: true });
export const heading = (scope: Scope, name: string) => scope.getByRole('heading', { name, exact: true });
export const card = (scope: Scope, name: string) => scope.getByRole('region', { name, exact: true });

export function pathOf(page: Page) {
  return page.url().replace(/^http:\/\/[^/]+/, '');
}

/** Waits until the page has drawn all that it asked for, and gives its text. */
export async function settledText(page: Page) {
  await page.waitForFunction(
    () => document.querySelector('main :is(h1, h2, [role=alert])') && !document.querySelector('[aria-busy]'),
  );
  return page.locator('main').innerText();
}

export async function fillSignIn(page: Page, login: string, password = passwordOf(login)) {
  await page.getByLabel('Login').fill(login);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

/** The name and the bytes of the file that a click saves. */
export async function saved(page: Page, control: Locator) {
  const [download] = await Promise.all([page.waitForEvent('download'), control.click()]);
  return { name: download.suggestedFilename(), bytes: await buffer(await download.createReadStream()) };
}

/** The first link of each row, for an assertion that waits until it holds. */
export function firstCells(page: Page) {
  const read = () =>
    page.locator('tbody tr').evaluateAll((rows) => rows.map((row) => row.querySelector('a')?.textContent));
  return expect.poll(read, { timeout: 30_000 });
}

/** Opens a form in a dialog, fills its fields by label, and presses its button. */
export async function submitDialog(
  page: Page,
  opener: string,
  values: Record<string, string | boolean> = {},
) {
  await button(page, opener).click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(values)) {
    const field = dialog.getByLabel(new RegExp(`^${label}`));
    await (typeof value === 'string' ? field.fill(value) : field.setChecked(value));
  }
  await dialog.getByRole('button').last().click();
  return dialog;
}
