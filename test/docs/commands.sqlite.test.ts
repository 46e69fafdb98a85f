// Runs every shell example in the docs as it is written, but for addresses and absolute paths.
import { cpSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { puppetCaFolder } from '../ca/puppet-ca-folder.js';
import { bundleZip, charmZip } from '../support/charms.js';
import { moduleMetadata, packModule, publishModule } from '../support/modules.js';
import { needsProgram } from '../support/programs.js';
import { writeFiles } from '../support/scratch.js';
import { startServer, useServer } from '../support/server.js';
import { TUTORIAL, found } from './pages.js';
import { ReaderShell } from './shell.js';

const server = useServer({ topology: 'single' });

/** These build, test or measure the checkout, or need a Docker engine. */
const NOT_RUN = /^(npm|npx|docker|git) /m;
/** The reader leaves this one waiting while they sign. */
const WAITS = /^puppet ssl bootstrap --server/;

/** It needs a server whose CA has signed nothing. */
const IMPORTS_CA = /fleetgraph ca import/;

const charm = (name: string) => `name: ${name}\nsummary: A charm\ndescription: It does things.\n`;
const module = (name: string, version: string) => JSON.stringify(moduleMetadata(name, version));

/** What each page takes for granted that its reader has. */
const GIVEN: Record<string, (shell: ReaderShell) => Promise<Record<string, string | Buffer>>> = {
  async 'docs/blog.md'() {
    await publishModule(server.admin, 'acme-web', '0.1.0');
    return {};
  },
  async 'docs/certificates.md'(shell) {
    const [, settings] = found(/```ini\n([^`]+)```/g).find(([path]) => path === 'docs/certificates.md')!;
    const port = new URL(server.doors.puppetUrl).port;
    return { 'ca/puppet.conf': `${shell.localize(settings!)}serverport = ${port}\n` };
  },
  'docs/charm-store.md': async () => ({
    'mysql/metadata.yaml': charm('mysql'),
    'mysql.zip': await charmZip({ name: 'mysql' }),
    'wiki.zip': await bundleZip({ services: { db: { charm: '~admin/jammy/mysql', num_units: 1 } } }),
    'charms/trusty/cache/metadata.yaml': charm('cache'),
  }),
  async 'docs/forge.md'() {
    await publishModule(server.admin, 'acme-site', '1.0.0');
    return {
      'pkg/acme-web-1.0.0.tar.gz': await packModule('acme-web', '1.0.0'),
      'src/acme-web/metadata.json': module('acme-web', '2.0.0'),
      'old-forge/acme-old-1.0.0.tar.gz': await packModule('acme-old', '1.0.0'),
    };
  },
  'docs/moving.md': async () => ({
    'puppetlabs/puppet/puppet.conf': '',
    'puppetlabs/code/environments/production/manifests/site.pp': '',
  }),
  'docs/puppet.md': async () => ({ 'puppet/environments/production/manifests/site.pp': '' }),
  async 'docs/security.md'() {
    const { folder } = await puppetCaFolder();
    return {
      'fullchain.pem': readFileSync(`${folder}/ca_crt.pem`),
      'privkey.pem': readFileSync(`${folder}/ca_key.pem`),
    };
  },
  async 'docs/reports.md'() {
    await publishModule(server.admin, 'acme-web', '0.2.0');
    return {
      'node.graphql': 'query ($certname: String!) { node(certname: $certname) { status } }',
      'nodes.graphql': 'query ($first: Int) { nodes(first: $first) { items { certname } } }',
    };
  },
};

async function shellBesideOldCa() {
  const shell = new ReaderShell(await startServer({ topology: 'single' }));
  cpSync((await puppetCaFolder()).folder, `${shell.home}/puppetlabs/puppetserver/ca`, { recursive: true });
  return shell;
}

const blocks = found(/```sh\n([^`]+)```/g).filter(
  ([path, block]) => path !== TUTORIAL && !NOT_RUN.test(block!),
);

test.for([...new Set(blocks.map(([path]) => path!))])('the commands in %s succeed', async (page, context) => {
  const shell = new ReaderShell(server);
  writeFiles(shell.home, (await GIVEN[page]?.(shell)) ?? {});
  for (const [, block] of blocks.filter(([path]) => path === page)) {
    for (const [program] of block!.matchAll(/^(curl|puppet)\b/gm)) needsProgram(context, program);
    if (block!.startsWith('fleetgraph check')) needsProgram(context, 'puppet');
    const { code, output } = await (IMPORTS_CA.test(block!) ? await shellBesideOldCa() : shell).run(block!);
    if (WAITS.test(block!)) expect(output).toContain('fingerprint');
    else expect(code, `${block}\n${output}`).toBe(0);
  }
});
