import { puppetCaFolder, revocationListOf } from '../ca/puppet-ca-folder.js';
import { addOrganization, create, putFile } from '../blog/support.js';
import { classify, digest, putBucket } from '../puppet/site.js';
import { codeFolder, resource, sendFacts, sendReport } from '../nodes/fleet.js';
import {
  SIDECAR_METADATA,
  SIDECAR_SERVICE,
  manifest,
  promulgate,
  setReaders,
  uploadBundle,
  uploadCharm,
} from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { publishModule } from '../support/modules.js';
import { enrolNode, makeRequest, revokeNode } from '../support/nodes.js';
import { writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';
import { symlinkSync } from 'node:fs';

// Gives every field a real value. Whatever only some may see has "hush" in its name.

const SITE = 'https://example.com';
export const BYTES = 'some bytes';

export function seedCode() {
  const code = writeFiles(codeFolder({ production: { web: 'alice-web@1.0.0' } }), {
    'environments/production/environment.conf': 'manifest = none\nenvironment_timeout = 60\n',
    'environments/production/modules/web/manifests/init.pp': 'class web (Integer $port = 80) {}\n',
    'environments/production/modules/web/manifests/broken.pp': 'class {\n',
    'environments/production/modules/web/files/motd': BYTES,
    'environments/production/modules/web/tasks/init.sh': BYTES,
    'environments/production/modules/web/tasks/broken.json': '{}',
    'environments/production/modules/web/plans/init.pp': 'plan web {}',
    'environments/noisy/manifests/site.pp': `$logged = inline_template("<% Puppet::Util::Log.create(level: :err, message: 'm', tags: ['t'], file: 'f', line: 1) %>")`,
    'environments/faulty/environment.conf': 'nonsense',
    'environments/versioned/environment.conf': 'config_version = /bin/true\n',
  });
  symlinkSync('motd', `${code}/environments/production/modules/web/files/link`);
  return code;
}

export function mutate(client: TestClient, fields: string) {
  return client.query(`mutation { ${fields} }`);
}

async function seedAccounts(server: TestServer, alice: TestClient) {
  await addOrganization(server, 'acme', ['alice', 'bob']);
  const profile = `displayName: "A", description: "B", company: "C", location: "D", websiteUrl: "${SITE}"`;
  const { app } = await mutate(
    alice,
    `a: updateAccount(login: "alice", input: { ${profile}, email: "hush@example.com" }) { login }
     b: updateAccount(login: "acme", input: { ${profile} }) { login }
     setTimeZone(timeZone: "Europe/Oslo") { login }
     app: createOAuthApplication(input: { name: "App", url: "${SITE}" }) { clientSecret application { clientId } }`,
  );
  const { createToken } = await mutate(
    alice,
    `createToken(input: { note: "N", noteUrl: "${SITE}", expiresAt: "2999-01-01T00:00:00Z",
       application: { clientId: "${app.application.clientId}", clientSecret: "${app.clientSecret}" } }) { token { number } }`,
  );
  return { tokenNumber: createToken.token.number };
}

async function seedModules(alice: TestClient) {
  await publishModule(alice, 'acme-tools', '1.0.0');
  await publishModule(alice, 'alice-old', '1.0.0');
  await publishModule(alice, 'alice-base', '1.0.0');
  await publishModule(alice, 'alice-web', '1.0.0', {
    metadata: {
      project_page: SITE,
      issues_url: SITE,
      tags: ['web'],
      dependencies: [{ name: 'alice/base', version_requirement: '1.x' }],
    },
    files: {
      ...Object.fromEntries(
        ['README.md', 'CHANGELOG.md', 'LICENSE', 'REFERENCE.md'].map((name) => [name, name]),
      ),
      'tasks/run.sh': 'true',
      'tasks/run.json': '{"description": "Runs"}',
      'tasks/bad.sh': 'true',
      'tasks/bad.json': '{',
      'plans/deploy.pp': '# Deploys\n# @param port Where\nplan web::deploy(Integer $port = 80) {}\n',
    },
  });
  await mutate(
    alice,
    `deprecateModule(slug: "alice-old", reason: "Old", replacement: "alice-web") { slug }
     deleteModule(slug: "alice-old", reason: "Old") { slug }`,
  );
}

async function seedCharms(server: TestServer, alice: TestClient) {
  const provides = { db: { interface: 'sql', limit: 1 } };
  await uploadCharm(alice, '~alice/trusty/db', { provides });
  await uploadCharm(
    alice,
    '~alice/trusty/shop',
    { tags: ['web'], maintainer: 'Ops', series: ['trusty'], requires: provides },
    {
      'README.md': '# Shop',
      'icon.svg': 'earns a warning',
      'config.yaml': 'options: {port: {type: int, default: 80, description: Port}}',
      'actions.yaml': 'restart: {description: Restarts}',
    },
  );
  const shop = {
    charm: '~alice/trusty/shop-0',
    num_units: 1,
    to: ['0'],
    constraints: 'mem=1G',
    options: { port: 81 },
  };
  const db = { charm: '~alice/trusty/db', num_units: 1 };
  const site = {
    series: 'trusty',
    description: 'A site',
    tags: ['web'],
    services: { shop, db },
    machines: { 0: { series: 'trusty', constraints: 'mem=1G' } },
    relations: [['shop:db', 'db:db']],
  };
  await uploadBundle(alice, '~alice/bundle/site', site, { 'README.md': Buffer.from('Café', 'latin1') });
  await uploadCharm(alice, '~alice/trusty/cache', { provides: { cache: 'memory' } });
  await uploadCharm(alice, '~alice/development/pod', SIDECAR_METADATA, {
    ...manifest('24.04', 'amd64'),
    'actions.yaml': 'sync: {execution-group: io}',
  });
  await uploadBundle(alice, '~alice/development/bundle/stack', {
    name: 'stack',
    docs: 'https://example.com',
    'default-base': 'ubuntu@24.04',
    saas: { remote: { url: 'admin/data.db' } },
    machines: { 0: { base: 'ubuntu@24.04' } },
    applications: { pod: { charm: '~alice/pod', num_units: 1, to: 0, ...SIDECAR_SERVICE, channel: 'edge' } },
  });
  await uploadCharm(alice, '~acme/trusty/open');
  await uploadCharm(alice, '~acme/trusty/hush', { requires: { cache: 'memory' } }, { 'README.md': 'hush' });
  await uploadBundle(alice, '~acme/bundle/hushed', {
    services: { cache: { charm: '~alice/trusty/cache', num_units: 1 } },
  });
  for (const id of ['~alice/trusty/shop', '~acme/trusty/hush']) {
    await mutate(alice, `addCharmResourceRevision(id: "${id}", stream: "a.b")`);
    await alice.request(`/v4/${id}/archive`);
    await alice.request(`/v4/${id}/resources/a.b-0/amd64?sha256=${digest(BYTES)}`, {
      method: 'PUT',
      body: BYTES,
    });
  }
  for (const id of ['~acme/trusty/hush', '~acme/bundle/hushed']) await setReaders(alice, id, ['acme']);
  for (const id of ['~alice/trusty/shop', '~alice/bundle/site']) await promulgate(server.admin, id);
  await mutate(
    server.admin,
    'addCharmLogs(logs: [{ data: "x", level: INFO, type: INGESTION, ids: ["shop"] }])',
  );
}

async function seedBlog(alice: TestClient, bob: TestClient) {
  const article = await create(alice, '/user/article', {
    title: 'News',
    body: 'Text',
    modules: ['alice-web'],
    charms: ['~alice/shop'],
  });
  const draft = await create(alice, '/user/article', {
    title: 'hush',
    draft: true,
    modules: ['alice-base'],
    charms: ['~alice/db'],
  });
  await create(alice, '/user/repos', { name: 'notes', description: 'Notes', homepage: SITE });
  await create(alice, '/orgs/acme/repos', { name: 'open' });
  await create(alice, '/orgs/acme/repos', { name: 'hush', private: true });
  const author = { name: 'A', email: 'a@example.com' };
  for (const name of ['a', 'b'])
    await putFile(alice, `/repos/alice/notes/contents/${name}`, BYTES, { author });
  await putFile(alice, '/repos/alice/notes/contents/README.md', 'Notes', { author });
  await putFile(bob, '/repos/acme/hush/contents/docs/README.md', 'hush');
  await putFile(bob, '/repos/acme/hush/contents/a', BYTES, { message: 'hush @alice @vera' });
  await create(bob, '/user/article', { title: 'Hello', body: '@alice' });
  await mutate(alice, 'markNotificationsRead');
  const { notifications } = await alice.query('{ notifications(all: true) { items { id } } }');
  return { article: article.id, draft: draft.id, notification: notifications.items[0].id };
}

async function seedAuthority(server: TestServer) {
  const { root, signer } = await puppetCaFolder();
  const lists = (await revocationListOf(signer, 1)) + (await revocationListOf(root, 1));
  const input = {
    certificates: signer.cert + root.cert,
    privateKey: signer.key,
    revocationLists: lists,
    nextSerialNumber: 10,
  };
  await server.admin.query(
    'mutation ($input: ImportCertificateAuthorityInput!) { importCertificateAuthority(input: $input) { pem } }',
    { input },
  );
  return { root, signer, caPem: input.certificates, caKey: signer.key, caLists: lists };
}

async function seedFleet(server: TestServer) {
  const node = await enrolNode(server, 'web1.test', { extensions: { pp_role: 'web' } });
  const otherNode = await enrolNode(server, 'web2.test');
  await otherNode.query('mutation { renewCertificate { id } }');
  await mutate(
    server.admin,
    'classifyNode(certname: "retired.test", input: {}) { id } deactivateNode(certname: "retired.test") { id }',
  );
  await enrolNode(server, 'gone.test');
  await revokeNode(server, 'gone.test');
  const { pem } = await makeRequest('new.test', { altNames: ['other.test'] });
  await server.anonymous.request('/puppet-ca/v1/certificate_request/new.test', { method: 'PUT', body: pem });
  await classify(server, 'web1.test', {
    environment: 'production',
    resources: [{ type: 'notify', title: 'hush' }],
  });
  await classify(server, 'classed.test', { classes: [{ name: 'web' }] });
  await mutate(
    server.admin,
    'setNodeCharms(certname: "classed.test", charmIds: ["cs:~acme/hush"]) { certname }',
  );
  await mutate(
    node,
    'compileCatalog(input: { certname: "web1.test", environment: "production" }) { format }',
  );
  await putBucket(node, `sha256/${digest(BYTES)}/etc/motd`, BYTES);
  const { createConnection } = await mutate(
    server.admin,
    'createConnection(input: { certnames: ["web1.test"], type: SSH, sensitiveParameters: { password: "hush" } }) { id }',
  );
  await sendFacts(node, 'web1.test', {
    os: 'Debian',
    juju_charms: ['cs:~alice/trusty/shop-0', 'cs:~acme/trusty/hush-0'],
  });
  const place = { file: 'init.pp', line: 1 };
  const event = {
    property: 'ensure',
    status: 'success',
    message: 'Made',
    previous_value: 'absent',
    desired_value: 'file',
  };
  const report = await sendReport(node, 'web1.test', {
    cached_catalog_status: 'not_used',
    configuration_version: '1',
    catalog_uuid: 'c',
    puppet_version: '8.0.0',
    metrics: { time: { values: [['total', 'Total', 1]] } },
    logs: [{ level: 'notice', message: 'Made', source: 'Puppet', time: new Date().toISOString(), ...place }],
    resource_statuses: resource('File[/srv]', ['Web'], { changed: true, events: [event], ...place }),
  });
  const { certificate, environment } = await server.admin.query(
    '{ certificate(certname: "web1.test") { id } environment(name: "production") { codeId } }',
  );
  return {
    node,
    otherNode,
    report,
    connection: createConnection.id,
    certificate: certificate.id,
    codeId: environment.codeId,
  };
}

export async function seed(server: TestServer) {
  const { root, signer, ...authority } = await seedAuthority(server);
  const [owner, member, viewer, operator, unscoped] = await Promise.all([
    server.addUser('alice'),
    server.addUser('bob'),
    server.addUser('vera', ['VIEWER']),
    server.addUser('otto', ['OPERATOR']),
    server.addUser('ursula', ['ADMIN'], []),
  ]);
  const accounts = await seedAccounts(server, owner);
  await seedModules(owner);
  await mutate(server.admin, 'setModuleUpstreamRule(name: "vendor", allowed: true) { name }');
  await seedCharms(server, owner);
  const blog = await seedBlog(owner, member);
  const { node, otherNode, ...fleet } = await seedFleet(server);
  const { anonymous, admin } = server;
  return {
    server,
    root,
    signer,
    clients: {
      anonymous,
      member,
      owner,
      viewer,
      operator,
      admin,
      node,
      otherNode,
      unscoped,
      stranger: anonymous,
    },
    values: {
      ...authority,
      ...accounts,
      ...blog,
      ...fleet,
      listNumber: 1,
      bytes: BYTES,
      sha256: digest(BYTES),
    },
  };
}

export type World = Awaited<ReturnType<typeof seed>>;
