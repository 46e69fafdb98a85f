import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PuppetAgent } from './support/agent.js';
import { uploadCharm } from './support/charms.js';
import { debianModule, publishModuleFolder } from './support/modules.js';
import { needsProgram, puppetFolders, runRuby } from './support/programs.js';
import { scratchFolder, writeFiles } from './support/scratch.js';
import { startServer } from './support/server.js';

const CERTNAME = 'web1.example.com';

const CONTRACT = `{ user(login: "puppetlabs") { modules { items { slug
  usedBy { items { certname certificate { state notAfter } charms { items { name owner { login } } } } } } } } }`;

function bySlug(data) {
  return Object.fromEntries(data.user.modules.items.map(({ slug, usedBy }) => [slug, usedBy]));
}

test(
  'what real clients send to the REST paths comes out of one query',
  { timeout: 240_000 },
  async (context) => {
    needsProgram(context, 'puppet');
    const folders = ['puppetlabs-stdlib', 'puppetlabs-concat'].map((slug) => debianModule(context, slug));
    const target = join(scratchFolder(), 'greeting');
    const code = writeFiles(scratchFolder(), {
      'environments/production/manifests/site.pp': `
      concat { '${target}': }
      concat::fragment { 'hello': target => '${target}', content => 'hello' }`,
    });
    const modules = join(code, 'environments/production/modules');
    const server = await startServer({ flags: { code } });

    // The module tool resolves concat's dependency on stdlib, and installs both from our Forge.
    for (const folder of folders) await publishModuleFolder(server.admin, folder);
    const places = [
      '--module_repository',
      server.url,
      '--modulepath',
      modules,
      ...puppetFolders(scratchFolder()),
    ];
    const install = await runRuby('puppet', ['module', 'install', 'puppetlabs-concat', ...places]);
    expect(install.code, install.output).toBe(0);
    for (const [index, name] of ['stdlib', 'concat'].entries()) {
      expect(readFileSync(join(modules, name, 'metadata.json'))).toEqual(
        readFileSync(join(folders[index], 'metadata.json')),
      );
    }

    // An agent enrols, sends facts that name a charm, applies its catalog and reports.
    const charm = await uploadCharm(await server.addUser('alice'), '~alice/trusty/wordpress');
    const agent = await new PuppetAgent(server, CERTNAME).enrol();
    const run = await agent.run([], { env: { FACTER_juju_charms: charm } });
    expect(run.code, run.output).toBe(2);
    expect(run.output).not.toContain('Error');
    expect(readFileSync(target, 'utf8')).toBe('hello');

    const issued = new X509Certificate(readFileSync(join(agent.folder, 'ssl/certs', `${CERTNAME}.pem`)));
    const node = {
      certname: CERTNAME,
      certificate: { state: 'SIGNED', notAfter: new Date(issued.validTo).toISOString() },
      charms: { items: [{ name: 'wordpress', owner: { login: 'alice' } }] },
    };

    async function expectAnswers() {
      // concat counts through its defined types. stdlib counts through its functions and type aliases.
      expect(bySlug(await server.admin.query(CONTRACT))).toEqual({
        'puppetlabs-concat': { items: [node] },
        'puppetlabs-stdlib': { items: [node] },
      });
      const { data, errors } = await server.anonymous.execute(CONTRACT);
      expect(bySlug(data)).toEqual({ 'puppetlabs-concat': null, 'puppetlabs-stdlib': null });
      expect(errors?.map(({ extensions }) => extensions.code)).toEqual([
        'UNAUTHENTICATED',
        'UNAUTHENTICATED',
      ]);
    }

    await expectAnswers();
    await server.restart();
    await expectAnswers();
  },
);
