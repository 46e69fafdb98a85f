import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { settledText } from './browser.js';

/** Every text in the router that begins with a slash. */
function routes() {
  const router = readFileSync(packagePath('dashboard', 'shell', 'pages.tsx'), 'utf8');
  return [...router.matchAll(/'(\/[^']*)'/g)].map(([, pattern]) => pattern);
}

/** Runs in the page. A theme changes only colours, so the second needs only the rules about them. */
async function findViolations() {
  const { axe: engine } = window as unknown as { axe: typeof axe };
  const root = document.documentElement;
  const chosen = root.dataset.theme;
  const found = [];
  for (const [theme, runOnly] of [['light'], ['dark', ['color-contrast', 'link-in-text-block']]] as const) {
    root.dataset.theme = theme;
    const options = { preload: false, resultTypes: ['violations'], runOnly } as axe.RunOptions;
    // GraphiQL's markup is not ours.
    const { violations } = await engine.run({ exclude: ['.graphiql-frame'] }, options);
    for (const { id, nodes } of violations)
      found.push(
        ...nodes.map(({ html, failureSummary }) => `${theme} ${id}: ${html.slice(0, 200)} ${failureSummary}`),
      );
  }
  root.dataset.theme = chosen;
  return found;
}

/** Has axe-core look at the page as it stands, in both themes. */
export async function expectAccessible(page: Page) {
  await settledText(page);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  expect.soft(await page.evaluate(findViolations), page.url()).toEqual([]);
}

const PHONE = { width: 360, height: 740 };

/** Opens each route and each of its tabs. `samples` gives an address for each route that has a parameter. */
export async function inspectEveryPage(page: Page, samples: Record<string, string>) {
  const patterns = routes();
  expect(patterns).toEqual(expect.arrayContaining(Object.keys(samples)));
  const paths = patterns.map((pattern) => samples[pattern] ?? pattern);
  expect(
    paths.filter((path) => path.includes('/:')),
    'These routes need a sample',
  ).toEqual([]);

  const eachView = async (inspect: () => Promise<void>) => {
    // Without a reload, which would take ten times as long.
    const open = async (address: string) => {
      await page.evaluate(async (to) => {
        history.pushState(null, '', to);
        await new Promise(requestAnimationFrame);
      }, address);
      expect
        .soft(await settledText(page), address)
        .not.toMatch(/There is no (such|\S+ \S+\n)|This page needs/);
      expect.soft(await page.getByRole('alert').allInnerTexts(), address).toEqual([]);
      await inspect();
    };
    for (const path of paths) {
      await open(`/ui${path}`);
      const tabs = page.locator('.tabs a:not([aria-current])');
      for (const tab of await tabs.evaluateAll((links) => links.map((each) => each.getAttribute('href')!)))
        await open(tab);
    }
  };
  await eachView(() => expectAccessible(page));
  await page.setViewportSize(PHONE);
  await eachView(async () => {
    expect
      .soft(await page.evaluate(() => document.documentElement.scrollWidth), page.url())
      .toBe(PHONE.width);
  });
}
