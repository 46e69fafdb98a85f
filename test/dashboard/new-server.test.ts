import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { card, fillSignIn, heading, link, settledText, useBrowser } from './browser.js';

const server = useServer({ flags: { private: true }, topology: 'split' });
const visit = useBrowser(server);

test('a private server asks for a sign-in, and then an empty one says what to do next', async (context) => {
  const page = await visit(context, '/ui/modules');
  expect(await settledText(page)).toContain('This server is private');
  await page.goto('/');
  await fillSignIn(page, 'admin');
  await heading(page, 'Overview').waitFor();
  const overview = await settledText(page);
  expect(overview).toContain('puppet ssl bootstrap --server 127.0.0.1');
  expect(overview).toContain(`fleetgraph module publish . --url ${server.url}`);
  expect(await page.getByRole('note').count()).toBe(0);
  await link(page, 'Charms').click();
  await page.getByText('fleetgraph charm push').waitFor();
});

test('a domain that is down is reported, never shown as empty, and the others still answer', async (context) => {
  await server.parts.get('charms')!.stop();
  const page = await visit(context, '/ui/search?q=admin', { login: 'admin' });
  await link(card(page, 'People'), 'admin').waitFor();
  expect(await card(page, 'Charms').getByRole('alert').innerText()).toMatch(/charms/);
  await link(page, 'Charms').click();
  await heading(page, 'Charms').waitFor();
  expect(await settledText(page)).not.toContain('No charms yet');
  expect(await page.getByRole('alert').count()).toBe(1);
});
