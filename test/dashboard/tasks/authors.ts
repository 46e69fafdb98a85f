import { expect, test } from 'vitest';
import { packModule } from '../../support/modules.js';
import type { TestServer } from '../../support/server.js';
import { type Visit, button, card, heading, link, pathOf, submitDialog } from '../browser.js';

export function authorTasks(server: TestServer, visit: Visit) {
  test('writes an article with a preview, loses nothing on the way, publishes it and deletes it', async (context) => {
    const page = await visit(context, '/ui/articles', { login: 'alice' });
    await link(page, 'Write an article').click();
    await page.getByLabel('Title').fill('Grafting');
    await page
      .getByLabel('Text')
      .fill('Cut **cleanly**. <img src=x onerror=alert(1)><script>alert(2)</script>');
    await card(page, 'Preview').locator('strong', { hasText: 'cleanly' }).waitFor();
    const preview = await page.locator('.prose').innerHTML();
    expect(preview).not.toMatch(/<script|<img/);

    await page.goBack();
    await link(page, 'Write an article').click();
    await page.getByLabel('Modules it is about').fill('alice-orchard, alice-nothing');
    await button(page, 'Save draft').click();
    expect(await page.getByRole('alert').innerText()).toContain('alice-nothing');
    await page.getByLabel('Modules it is about').fill('alice-orchard');
    await button(page, 'Save draft').click();
    await link(card(page, 'Modules'), 'alice-orchard').waitFor();
    expect(await page.locator('.prose').innerHTML()).toBe(preview);
    const query = `{ article(number: ${pathOf(page).split('/').at(-1)}) { title moduleSlugs } }`;
    expect((await server.anonymous.query(query)).article).toBeNull();

    await link(page, 'Edit').click();
    await page.getByLabel('State').selectOption('PUBLISHED');
    await button(page, 'Publish').click();
    await heading(page, 'Grafting').waitFor();
    expect((await server.anonymous.query(query)).article).toEqual({
      title: 'Grafting',
      moduleSlugs: ['alice-orchard'],
    });
    await submitDialog(page, 'Delete “Grafting”');
    await link(page, 'Write an article').click();
    expect(await page.getByLabel('Title').inputValue()).toBe('');
    expect((await server.admin.query(query)).article).toBeNull();
  });

  test('publishes a release for an organization, and deprecates and undeprecates its module', async (context) => {
    await server.admin.query(
      'mutation { createOrganization(input: { login: "growers", members: ["alice"] }) { login } }',
    );
    const page = await visit(context, '/ui/modules', { login: 'alice' });
    const upload = async (buffer: Buffer) => {
      await page
        .getByLabel('Tarball')
        .setInputFiles({ name: 'module.tar.gz', mimeType: 'application/gzip', buffer });
      await button(page, 'Publish').click();
    };
    await button(page, 'Publish a release').click();
    await upload(Buffer.from('Not a tarball'));
    expect(await page.getByRole('alert').innerText()).toMatch(/gzip|tar/);
    await upload(await packModule('growers-hedge', '1.2.0'));
    await heading(page, 'growers-hedge').waitFor();
    expect(pathOf(page)).toBe('/ui/modules/growers-hedge?version=1.2.0');

    const inForge = async () => (await server.anonymous.request('/v3/modules/growers-hedge')).json;
    await submitDialog(page, 'Deprecate growers-hedge', {
      Reason: 'Overgrown',
      Replacement: 'alice-orchard',
    });
    await page.getByText('Use alice-orchard instead. Overgrown').waitFor();
    expect((await inForge()).deprecated_for).toBe('Overgrown');
    await submitDialog(page, 'Undeprecate growers-hedge');
    await button(page, 'Deprecate growers-hedge').waitFor();
    expect(await inForge()).toMatchObject({ deprecated_at: null, deprecated_for: null, superseded_by: null });
    const { auditEvents } = await server.admin.query(
      '{ auditEvents(filter: { action: "module.undeprecate" }) { items { actor subject } } }',
    );
    expect(auditEvents.items).toEqual([{ actor: 'user:alice', subject: 'growers-hedge' }]);
  });
}
