import { expect, test } from 'vitest';
import { type RequestOptions, enrolNode, makeRequest, signRequest } from '../../support/nodes.js';
import type { TestServer } from '../../support/server.js';
import { expectAccessible } from '../accessibility.js';
import { type Visit, button, card, firstCells, heading, link, refresh } from '../browser.js';

export function certificateTasks(server: TestServer, visit: Visit) {
  const { admin } = server;

  async function requestCertificate(certname: string, options?: RequestOptions) {
    const { pem } = await makeRequest(certname, options);
    await server.anonymous.query(
      'mutation ($certname: String!, $pem: String!) { requestCertificate(certname: $certname, pem: $pem) }',
      { certname, pem },
    );
  }

  async function find(certname: string) {
    return (await admin.query(`{ certificate(certname: "${certname}") { state fingerprint valid } }`))
      .certificate;
  }

  const stateOf = async (certname: string) => (await find(certname))?.state;

  test('an operator signs a request, and then revokes it', async (context) => {
    await requestCertificate('fresh.example.com');
    const page = await visit(context, '/ui/certificates?state=requested&q=fresh', { login: 'admin' });
    const dialog = page.getByRole('dialog');
    await button(page, 'Sign fresh.example.com').click();
    await page.keyboard.press('Escape');
    await dialog.waitFor({ state: 'detached' });
    expect(await stateOf('fresh.example.com')).toBe('REQUESTED');
    await button(page, 'Sign fresh.example.com').click();
    await button(dialog, 'Sign').click();
    await heading(page, 'No certificates match').waitFor();
    expect(await stateOf('fresh.example.com')).toBe('SIGNED');

    await link(page, 'Signed').click();
    await link(page, 'fresh.example.com').click();
    await link(card(page, 'History'), 'admin').waitFor();
    await button(page, 'Revoke fresh.example.com').click();
    await button(dialog, 'Revoke').click();
    await button(page, 'Clean fresh.example.com').waitFor();
    expect(await stateOf('fresh.example.com')).toBe('REVOKED');
  });

  test('a request that the policy refuses is signed only with a tick', async (context) => {
    await requestCertificate('alias.example.com', { altNames: ['other.example.com'] });
    const page = await visit(context, '/ui/certificates/alias.example.com', { login: 'admin' });
    const dialog = page.getByRole('dialog');
    await button(page, 'Sign alias.example.com').click();
    await button(dialog, 'Sign').click();
    expect(await stateOf('alias.example.com')).toBe('REQUESTED');
    await dialog.getByRole('checkbox').check();
    await button(dialog, 'Sign').click();
    await button(page, 'Revoke alias.example.com').waitFor();
    expect(await stateOf('alias.example.com')).toBe('SIGNED');
  });

  test('a request that replaced the one on show is not signed', async (context) => {
    await requestCertificate('swapped.example.com');
    const page = await visit(context, '/ui/certificates/swapped.example.com', { login: 'admin' });
    await button(page, 'Sign swapped.example.com').click();
    await admin.query('mutation { rejectCertificateRequest(certname: "swapped.example.com") }');
    await requestCertificate('swapped.example.com');
    await button(page.getByRole('dialog'), 'Sign').click();
    expect(await page.getByRole('alert').innerText()).toContain('another fingerprint');
    expect(await stateOf('swapped.example.com')).toBe('REQUESTED');
  });

  test('expired ones come first, and revoked ones last', async (context) => {
    await requestCertificate('order-d');
    await signRequest(server, 'order-d', 1);
    await enrolNode(server, 'order-a', { ttlSeconds: 60 });
    await admin.query('mutation { revokeCertificate(certname: "order-a") { id } }');
    await enrolNode(server, 'order-b');
    await requestCertificate('order-c');
    await expect.poll(async () => (await find('order-d')).valid, { timeout: 30_000 }).toBe(false);
    const page = await visit(context, '/ui/certificates?q=order-', { login: 'vera' });
    await firstCells(page).toEqual(['order-d', 'order-c', 'order-b', 'order-a']);
    expect(await page.getByRole('checkbox').count()).toBe(0);
    await link(page, 'Expiring').click();
    await firstCells(page).toEqual(['order-d']);
    await page.goBack();
    await link(page, '1 certificate').click();
    await firstCells(page).toEqual(['order-d']);
  });

  test('several are signed and cleaned at once, and each that fails says why', async (context) => {
    for (const name of ['batch-1', 'batch-2', 'batch-4']) await requestCertificate(name);
    await requestCertificate('batch-3', { altNames: ['other.example.com'] });
    const page = await visit(context, '/ui/certificates?q=batch-', { login: 'admin', clock: true });
    const dialog = page.getByRole('dialog');
    const outcomes = () => dialog.getByRole('listitem').allInnerTexts();
    await page.getByLabel('Select all on this page').check();
    await button(page, 'Sign 4 requests').click();
    await dialog.getByText((await find('batch-2')).fingerprint).waitFor();

    // The list takes up the new request, and the open question does not.
    await admin.query('mutation { rejectCertificateRequest(certname: "batch-2") }');
    await requestCertificate('batch-2');
    await refresh(page);
    await page
      .locator('table')
      .getByText((await find('batch-2')).fingerprint.slice(0, 17))
      .waitFor();
    await button(dialog, 'Sign').click();
    await dialog.getByText('2 done, 2 failed').waitFor();
    expect(await outcomes()).toEqual(
      [/Done/, /Failed.*another fingerprint/s, /Failed.*other\.example/s, /Done/].map((text) =>
        expect.stringMatching(text),
      ),
    );
    const states = () => Promise.all([1, 2, 3, 4].map((number) => stateOf(`batch-${number}`)));
    expect(await states()).toEqual(['SIGNED', 'REQUESTED', 'REQUESTED', 'SIGNED']);
    await button(dialog, 'Try again').waitFor();
    await expectAccessible(page);
    await button(dialog, 'Close').click();

    await page.getByLabel('Select batch-1').check();
    await button(page, 'Clean 3 names').click();
    await button(dialog, 'Clean').click();
    await dialog.getByText('2 done, 1 failed').waitFor();
    expect(await states()).toEqual([undefined, 'REQUESTED', undefined, 'SIGNED']);
  });
}
