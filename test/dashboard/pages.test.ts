import { beforeAll, describe, expect, test } from 'vitest';
import { codeFolder, inClasses, sendFacts, sendReport } from '../nodes/fleet.js';
import { charmZip, uploadBundle, uploadCharm } from '../support/charms.js';
import { packModule, publishModule, publishTarball } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { expectAccessible, inspectEveryPage } from './accessibility.js';
import {
  TIME_ZONE,
  button,
  card,
  fillSignIn,
  heading,
  link,
  pathOf,
  saved,
  settledText,
  useBrowser,
} from './browser.js';
import { adminTasks } from './tasks/admins.js';
import { authorTasks } from './tasks/authors.js';
import { certificateTasks } from './tasks/certificates.js';
import { fleetTasks } from './tasks/fleet.js';
import { listTasks } from './tasks/lists.js';
import { nodeTasks } from './tasks/nodes.js';

const BANNER = 'Sample <b>data</b>';
const MARKUP = '<img src=x onerror=alert(1)><script>alert(2)</script>';
const NODE = 'orchard1.example.com';

const server = useServer({
  flags: {
    banner: BANNER,
    code: codeFolder({ production: { orchard: 'alice-orchard@1.0.0' }, staging: {} }),
  },
});
const visit = useBrowser(server);
const { admin } = server;
let tarball: Buffer;
let runId: string;

beforeAll(async () => {
  const alice = await server.addUser('alice');
  await server.addUser('vera', ['VIEWER']);
  tarball = await packModule('alice-orchard', '1.0.0', {
    files: {
      'README.md': '# Orchard\n\nGrows **apples**, in [rows](REFERENCE.md#-orchard--rows).',
      'REFERENCE.md': `[Far down](#main)\n\n${'Text\n\n'.repeat(80)}## <a name="-orchard--rows"></a>Rows\n\n${'Text\n\n'.repeat(80)}## Main`,
      'plans/prune.pp': '# @param depth How far to cut\nplan orchard::prune(Integer $depth = 2) {}',
    },
  });
  await publishTarball(alice, tarball);
  await uploadCharm(alice, '~alice/trusty/orchard');
  await uploadBundle(alice, '~alice/bundle/farm', {
    services: { trees: { charm: '~alice/trusty/orchard', num_units: 2 } },
  });
  await alice.query(`mutation { createArticle(input: {
    title: "Pruning the orchard", body: "In *winter*.", modules: ["alice-orchard"], charms: ["~alice/orchard"]
  }) { number } }`);
  await enrolNode(server, NODE, { ttlSeconds: 10 * 86_400 });
  await sendFacts(admin, NODE, {
    os: { name: 'Debian' },
    nics: { 'eth0.7': 'up' },
    juju_charms: ['cs:~alice/trusty/orchard-0'],
  });
  runId = await sendReport(admin, NODE, { resource_statuses: inClasses('Orchard') });
});

describe('signing in', () => {
  test('leads back to the page that asked for it, and signing out leaves only the catalogue', async (context) => {
    const page = await visit(context, `/ui/nodes/${NODE}?tab=facts`);
    await fillSignIn(page, 'vera', 'not the password');
    expect(await page.getByRole('alert').innerText()).toMatch(/password|credentials/i);
    await fillSignIn(page, 'vera');
    await page.getByRole('cell', { name: 'Debian' }).waitFor();
    await page.getByRole('cell', { name: 'nics."eth0.7"' }).waitFor();
    expect(pathOf(page)).toBe(`/ui/nodes/${NODE}?tab=facts`);
    expect(await page.evaluate(() => document.cookie + JSON.stringify([localStorage, sessionStorage]))).toBe(
      '[{},{}]',
    );
    expect((await admin.query('{ user(login: "vera") { ... on User { timeZone } } }')).user.timeZone).toBe(
      TIME_ZONE,
    );

    // As in a browser that blocks storage.
    await page.evaluate(
      `Object.defineProperty(window, 'localStorage', { get() { throw new Error('Denied'); } }), 0`,
    );
    await button(page, 'Sign out').click();
    await link(card(page, 'Most downloaded modules'), 'alice-orchard').waitFor();
    expect(await page.context().cookies()).toEqual([]);
    expect(await settledText(page)).not.toMatch(/Health|orchard1/);
  });

  test('never leads to another site', async (context) => {
    const page = await visit(context, '/ui/sign-in?next=//127.0.0.1:1/ui/');
    await fillSignIn(page, 'vera');
    await card(page, 'Health').waitFor();
    expect(page.url()).toBe(`${server.url}/ui`);
  });

  test('is asked for again when the session ends, while public pages still open', async (context) => {
    const page = await visit(context, '/ui/nodes', { login: 'vera' });
    await page.getByText(NODE, { exact: true }).waitFor();
    const [cookie] = await page.context().cookies();
    await server.as(cookie.value).query('mutation { signOut }');
    await link(page, 'Certificates').click();
    await page.getByText('Your session has ended').waitFor();
    await link(page, 'Modules').click();
    await link(page, 'alice-orchard').waitFor();
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  test('with no role, opens no page of the fleet', async (context) => {
    const page = await visit(context, '/ui/certificates', { login: 'alice' });
    expect(await settledText(page)).toContain('needs the viewer role');
  });
});

describe('finding things', () => {
  test('a search from the keyboard covers every domain that the caller may read', async (context) => {
    const page = await visit(context, '/', { login: 'vera' });
    await heading(page, 'Overview').waitFor();
    await page.keyboard.press('/');
    await page.keyboard.type('orchard');
    await page.keyboard.press('Enter');
    await heading(page, 'Search for “orchard”').waitFor();
    await link(card(page, 'Modules'), 'alice-orchard').waitFor();
    await link(card(page, 'Charms'), 'orchard').waitFor();
    await link(card(page, 'Nodes'), NODE).waitFor();
    await link(card(page, 'Certificates'), NODE).waitFor();
    await link(card(page, 'Articles'), 'Pruning the orchard').waitFor();
    expect(pathOf(page)).toBe('/ui/search?q=orchard');

    await page.context().clearCookies();
    await page.reload();
    const anonymous = await settledText(page);
    expect(anonymous).not.toContain(NODE);
    await page.getByLabel('Search everything').fill('alic');
    await link(card(page, 'People'), 'alice').waitFor();
    await page.getByLabel('Search everything').fill('100% & nothing');
    await heading(page, 'Nothing matches').waitFor();
    await heading(page, 'Search for “100% & nothing”').waitFor();
  });

  test('links lead from a user to a certificate, and Back retraces them', async (context) => {
    const page = await visit(context, '/ui/users/alice', { login: 'vera' });
    const main = page.locator('main');
    await link(main, 'alice-orchard').click();
    await main.locator('strong', { hasText: 'apples' }).waitFor();
    await link(main, 'Nodes').click();
    await link(main, NODE).click();
    await link(main, 'Open certificate').click();
    const { certificate } = await admin.query(`{ certificate(certname: "${NODE}") { fingerprint } }`);
    await main.getByText(certificate.fingerprint).waitFor();
    expect(pathOf(page)).toBe(`/ui/certificates/${NODE}`);
    expect(await page.title()).toBe(`${NODE} · fleetgraph`);
    expect(await button(main, `Revoke ${NODE}`).count()).toBe(0);
    await page.goBack();
    await page.goBack();
    expect(pathOf(page)).toBe('/ui/modules/alice-orchard?tab=nodes');
  });

  test("links reach their targets within a module's documents, and its plans show their parameters", async (context) => {
    const page = await visit(context, '/ui/modules/alice-orchard');
    const isInView = (name: string) =>
      heading(page, name).evaluate((element) => {
        const { top } = element.getBoundingClientRect();
        return top >= 0 && top < innerHeight;
      });
    await link(page, 'rows').click();
    await expect.poll(() => isInView('Rows'), { timeout: 30_000 }).toBe(true);
    await link(page, 'Far down').click();
    await expect.poll(() => isInView('Main'), { timeout: 30_000 }).toBe(true);
    await link(page, 'Tasks').click();
    await page.getByText('Integer depth = 2 How far to cut').waitFor();
  });

  test('links lead from a bundle to its charm, the nodes and articles of that, and a module', async (context) => {
    const page = await visit(context, '/ui/bundles/alice/farm', { login: 'vera' });
    const main = page.locator('main');
    await main.getByAltText('The services of farm').evaluate((image: HTMLImageElement) => image.decode());
    await main.getByRole('link', { name: 'trusty/orchard' }).click();
    await link(main, 'Nodes').click();
    await link(main, NODE).waitFor();
    await link(main, 'Articles').click();
    await link(main, 'Pruning the orchard').click();
    await link(main, 'alice-orchard').click();
    expect(pathOf(page)).toBe('/ui/modules/alice-orchard');
  });

  test('a long list comes in pages, and a filter starts it again', async (context) => {
    for (let number = 10; number < 37; number++) await sendFacts(admin, `rack${number}`, {});
    const page = await visit(context, '/ui/nodes?q=rack', { login: 'vera' });
    await link(page, 'Next').click();
    await page.getByText('26 to 27 of 27').waitFor();
    await link(page, 'rack36').waitFor();
    await page.getByLabel('Filter by certname').fill('rack1');
    await link(page, 'rack10').waitFor();
    expect(pathOf(page)).toBe('/ui/nodes?q=rack1');
  });
});

describe('certificates', () => certificateTasks(server, visit));
describe('a list', () => listTasks(server, visit));
describe('nodes', () => nodeTasks(server, visit));
describe('the fleet', () => fleetTasks(server, visit));
describe('an admin', () => adminTasks(server, visit));
describe('an author', () => authorTasks(server, visit));

describe('taking things away', () => {
  test('a report runs with its parameters, and downloads as CSV', async (context) => {
    const page = await visit(context, '/ui/reports', { login: 'vera' });
    await heading(page, 'Expiring certificates').click();
    await link(page, NODE).waitFor();
    const { name, bytes } = await saved(page, link(page, 'CSV'));
    expect(name).toBe('expiring-certificates.csv');
    expect(bytes.toString()).toContain(NODE);
    await page.getByLabel('Days').fill('2');
    await button(page, 'Run').click();
    // Certificates that have expired stay.
    await link(page, NODE).waitFor({ state: 'detached' });
    await expect.poll(() => link(page, 'CSV').getAttribute('href')).toContain('days=2');
    expect((await saved(page, link(page, 'CSV'))).bytes.toString()).not.toContain(NODE);
  });

  test('a module and a charm download as they were uploaded, and the install command is copied', async (context) => {
    const page = await visit(context, '/ui/modules/alice-orchard', {
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    expect(await saved(page, button(page, 'Download'))).toEqual({
      name: 'alice-orchard-1.0.0.tar.gz',
      bytes: tarball,
    });
    await button(page, 'Copy Puppet').click();
    await button(page, 'Copied').waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
      `puppet module install alice-orchard --version 1.0.0 --module_repository ${server.url}`,
    );
    await page.goto('/ui/charms/alice/orchard');
    expect(await saved(page, button(page, 'Download'))).toEqual({
      name: 'orchard-0.zip',
      bytes: await charmZip({ name: 'orchard' }),
    });
    const curl = await card(page, 'Deploy').locator('code', { hasText: 'curl' }).textContent();
    const archive = await admin.request(curl!.split(server.url)[1]);
    expect(archive.bytes).toEqual(await charmZip({ name: 'orchard' }));
  });

  test('a new token works within its scopes until it is revoked', async (context) => {
    const page = await visit(context, '/ui/tokens', { login: 'vera' });
    await page.getByLabel('What it is for').fill('monitoring');
    await page.getByLabel('Read nodes').check();
    await button(page, 'Make token').click();
    const client = server.as(await card(page, 'Your new token').locator('code').innerText());
    expect(await client.errorCode('{ nodes { totalCount } }')).toBeUndefined();
    expect(await client.errorCode('mutation { createToken { secret } }')).toBe('FORBIDDEN');
    await button(page, 'Revoke monitoring').click();
    await button(page.getByRole('dialog'), 'Revoke').click();
    await button(page, 'Revoke monitoring').waitFor({ state: 'detached' });
    expect(await client.errorCode('{ nodes { totalCount } }')).toBe('UNAUTHENTICATED');
  });

  test('GraphiQL loads only on its own page, and runs an example as the caller', async (context) => {
    const page = await visit(context, '/ui/modules', { login: 'vera' });
    const fetched = () =>
      page.evaluate(() =>
        performance
          .getEntriesByType('resource')
          .map(({ name }) => name)
          .join(),
      );
    await settledText(page);
    expect(await fetched()).not.toContain('graphiql');
    await link(page, 'GraphiQL').click();
    await page.locator('.graphiql-query-editor').getByText('WhoUsesOurModules').waitFor();
    await link(page, 'Expiry').click();
    await page.locator('.graphiql-query-editor').getByText('ExpiringCertificates').waitFor();
    await page.getByRole('button', { name: /Execute query/ }).click();
    await page.getByLabel('Result Window').getByText(NODE).waitFor();
    expect(await fetched()).toContain('graphiql');
    await page.getByRole('tab', { name: 'WhoUsesOurModules' }).waitFor();
  });
});

describe('markup that users wrote', () => {
  const README = `# Usage\n\n${MARKUP}\n\n[run](javascript:alert(3)) <a href="javascript:alert(4)">too</a> [up](#usage)\n\n![a badge](http://127.0.0.1:1/badge.png) ![local](/graphql/download)\n\n<iframe src="http://127.0.0.1:1/"></iframe><style>main{display:none}</style>`;

  test('does nothing in a README or an article, whose images are links to follow at will', async (context) => {
    await publishModule(admin, 'mallory-markup', '1.0.0', { files: { 'README.md': README } });
    const icon =
      '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" onload="alert(5)"><image href="http://127.0.0.1:1/i.png"/></svg>';
    await uploadCharm(admin, '~mallory/trusty/markup', {}, { 'README.md': README, 'icon.svg': icon });
    const { createArticle } = await admin.query(
      'mutation ($body: String!) { createArticle(input: { title: "Markup", body: $body }) { number } }',
      { body: README },
    );
    const page = await visit(context, '/ui');
    for (const path of [
      'modules/mallory-markup',
      'charms/mallory/markup',
      `articles/${createArticle.number}`,
    ]) {
      await page.goto(`/ui/${path}`);
      const prose = page.locator('.prose');
      await heading(prose, 'Usage').waitFor();
      expect(await prose.locator('img, script, iframe, style, [onerror]').count()).toBe(0);
      const targets = await prose
        .locator('[href]')
        .evaluateAll((links) => links.map((each) => each.getAttribute('href')));
      expect(targets).toEqual([
        `#${await heading(prose, 'Usage').getAttribute('id')}`,
        'http://127.0.0.1:1/badge.png',
      ]);
    }
  });

  test('stays text in a fact, a name, a summary, a log and the banner', async (context) => {
    await sendFacts(admin, 'markup.example.com', { [MARKUP]: MARKUP });
    const id = await sendReport(admin, 'markup.example.com', { logs: [{ level: 'err', message: MARKUP }] });
    await publishModule(admin, 'trudy-names', '1.0.0', { metadata: { summary: MARKUP } });
    await admin.query(
      'mutation ($name: String!) { updateAccount(login: "trudy", input: { displayName: $name }) { login } }',
      { name: MARKUP },
    );
    const page = await visit(context, '/ui/tokens', { login: 'vera' });
    for (const path of [
      'nodes/markup.example.com?tab=facts',
      `runs/${id}`,
      'users/trudy',
      'modules?q=trudy',
      'reports/owners',
      `search?q=${encodeURIComponent(MARKUP)}`,
    ]) {
      await page.goto(`/ui/${path}`);
      expect(await settledText(page), path).toContain(MARKUP);
      expect(await page.locator('main :is(script, img[src=x])').count()).toBe(0);
      expect(await page.getByRole('note').innerText()).toBe(BANNER);
    }
  });
});

describe('every page', () => {
  test("passes axe-core in both themes, and fits a phone's width, with no error", async (context) => {
    await inspectEveryPage(await visit(context, '/ui', { login: 'admin' }), {
      '/search': '/search?q=orchard',
      '/modules/:id': '/modules/alice-orchard',
      '/charms/:owner/:id': '/charms/alice/orchard',
      '/bundles/:owner/:id': '/bundles/alice/farm',
      '/articles/:id': '/articles/1',
      '/articles/:id/edit': '/articles/1/edit',
      '/users/:id': '/users/alice',
      '/nodes/:id': `/nodes/${NODE}`,
      '/runs/:id': `/runs/${runId}`,
      '/certificates/:id': `/certificates/${NODE}`,
      '/environments/:id': '/environments/production',
      '/environments/:id/compare': '/environments/staging/compare',
      '/reports/:id': '/reports/expiring-certificates',
    });
  }, 280_000);

  test('is reached through the menu on a phone', async (context) => {
    const page = await visit(context, '/ui/sign-in', { viewport: { width: 360, height: 740 } });
    await expectAccessible(page);
    await button(page, 'Menu').click();
    await link(page.getByRole('navigation', { name: 'Main' }), 'Modules').click();
    await link(page, 'alice-orchard').waitFor();
  });

  test('follows the theme of the system until another is chosen', async (context) => {
    const page = await visit(context, '/ui/users', { colorScheme: 'dark' });
    const brightness = async () =>
      Number(/\d+/.exec(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)));
    expect(await brightness()).toBeLessThan(50);
    await button(page, 'Use the light theme').click();
    await page.reload();
    expect(await brightness()).toBeGreaterThan(200);
  });

  test("links each REST API's description", async (context) => {
    const page = await visit(context, '/ui/apis');
    const address = await link(page, 'inventory.json').getAttribute('href');
    expect((await server.anonymous.request(address!)).json.info.title).toContain('Node inventory API');
  });

  test('says in words what is missing or went wrong', async (context) => {
    const page = await visit(context, '/ui/no/such/page');
    expect(await settledText(page)).toContain('There is no such page');
    await page.goto('/ui/modules/nobody-nothing');
    expect(await settledText(page)).toContain('There is no module nobody-nothing');
    await page.context().setOffline(true);
    await link(page, 'the list').click();
    expect(await page.getByRole('alert').innerText()).toContain('The server cannot be reached');
    await page.context().setOffline(false);
    await link(page, 'alice-orchard').waitFor();
  });
});
