import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SiteConf } from '../puppet/site-conf.js';
import { Site } from '../puppet/site.js';
import { PuppetAgent } from '../support/agent.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { startServer } from '../support/server.js';

const manifest = (root: string) => `
  $own = "${root}/\${trusted['certname']}"
  file { $own: ensure => directory, recurse => true, purge => true }
  define peer (String $folder = 'set by the collector') {
    file { "\${folder}/\${title}": content => Deferred('upcase', [$title]) }
  }
  @@peer { $trusted['certname']: tag => 'mon' }
  Peer <<| tag == 'mon' |>> { folder => $own }
  @@file { "${root}/\${trusted['certname']}.key": content => "from \${trusted['certname']}", tag => "from-\${trusted['certname']}" }
  if $trusted['certname'] == 'b.test' { File <<| tag == 'from-a.test' |>> }`;

test(
  'real agents exchange exported files, in a folder that they purge',
  { timeout: 300_000 },
  async (context) => {
    needsProgram(context, 'puppet', 'puppet-agent');
    const root = scratchFolder();
    const site = new Site().deploy('production', { 'manifests/site.pp': manifest(root) });
    const conf = new SiteConf('storeconfigs = true\nstoreconfigs_backend = puppetdb\nreports = puppetdb', {
      'routes.yaml': 'server:\n  facts: { terminus: puppetdb, cache: json }\n',
    });
    const server = await startServer({ flags: { code: site.folder, puppetConf: conf.file } });
    const [a, b] = await Promise.all(
      ['a.test', 'b.test'].map((name) => new PuppetAgent(server, name).enrol()),
    );
    const filesAfterRun = async (agent: PuppetAgent) => {
      const { code, output } = await agent.run();
      expect(code, output).toBe(2);
      return readdirSync(join(root, agent.certname));
    };

    expect(await filesAfterRun(a)).toEqual(['a.test']);
    expect(await filesAfterRun(b)).toEqual(['a.test', 'b.test']);
    expect(readFileSync(join(root, 'b.test', 'a.test'), 'utf8')).toBe('A.TEST');
    expect(readFileSync(join(root, 'a.test.key'), 'utf8')).toBe('from a.test');
    expect(await filesAfterRun(a)).toEqual(['a.test', 'b.test']);

    await server.admin.query('mutation { deactivateNode(certname: "b.test") { certname } }');
    expect(await filesAfterRun(a)).toEqual(['a.test']);
  },
);
