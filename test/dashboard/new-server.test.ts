import { expect, test } from 'vitest';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { expectAccessible } from './accessibility.js';
import { card, fillSignIn, heading, link, settledText, useBrowser } from './browser.js';

const server = useServer({ flags: { private: true }, topology: 'split' });
const visit = useBrowser(server);

test('a private server asks for a sign-in, says what to do while it is empty, and reports an outage', async (context) => {
  const page = await visit(context, '/ui/modules');
  expect(await settledText(page)).toContain('This server is private');
  await page.goto('/');
  await fillSignIn(page, 'admin');
  await heading(page, 'Overview').waitFor();
  await card(page, 'Your first module').waitFor();
  const overview = await settledText(page);
  expect(overview).toContain('puppet ssl bootstrap --server 127.0.0.1');
  expect(overview).toContain(`fleetgraph module publish . --url ${server.url}`);
  const steps = card(page, 'Your first node');
  expect(await steps.getByRole('listitem').count()).toBe(4);
  expect(await steps.getByLabel('Done').count()).toBe(0);
  await expectAccessible(page);
  await enrolNode(server, 'first.example.com');
  await publishModule(server.admin, 'admin-first', '1.0.0');
  await page.reload();
  await steps.getByLabel('Done').nth(1).waitFor();
  expect(await card(page, 'Your first module').count()).toBe(0);
  expect(await page.getByRole('note').count()).toBe(0);
  await link(page, 'Charms').click();
  await page.getByText('fleetgraph charm push').waitFor();

  // A domain that is down is never shown as empty, and the others still answer.
  await server.parts.get('charms')!.stop();
  await page.goto('/ui/search?q=admin');
  await link(card(page, 'People'), 'admin').waitFor();
  expect(await card(page, 'Charms').getByRole('alert').innerText()).toMatch(/charms/);
  await link(page, 'Charms').click();
  await heading(page, 'Charms').waitFor();
  expect(await settledText(page)).not.toContain('No charms yet');
  expect(await page.getByRole('alert').count()).toBe(1);
});
