import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SiteConf } from '../puppet/site-conf.js';
import { PuppetAgent } from '../support/agent.js';
import { needsProgram, runRuby } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { startServer } from '../support/server.js';

const SETTINGS = `codedir = $confdir/code
basemodulepath = $confdir/shared
node_terminus = exec
external_nodes = $confdir/classify
trusted_external_command = $confdir/cmdb
reports = store, ledger
strict_variables = true`;

const MODULE = {
  'manifests/init.pp': `class shop (String $root, Integer $port, Sensitive[String] $password) {
    file { "\${root}/shop.conf":
      content => "\${environment} \${::dc}:\${port} pci=\${trusted['external']['cmdb']['pci']} \${server_facts['servername']}\\n",
    }
    file { "\${root}/password": content => $password }
    file { "\${root}/salt": content => shop::salt() }
    file { "\${root}/crl.pem": content => file($settings::cacrl) }
  }`,
  'lib/puppet/functions/shop/salt.rb': `Puppet::Functions.create_function(:'shop::salt') do
    def salt
      file = File.join(Puppet[:vardir], 'salt')
      File.write(file, Random.urandom(8).unpack1('H*')) unless File.exist?(file)
      File.read(file)
    end
  end`,
  'lib/puppet/reports/ledger.rb': `Puppet::Reports.register_report(:ledger) do
    def process
      File.write(File.join(Puppet[:confdir], 'ledger'), "#{host} #{environment} #{status}\\n", mode: 'a')
    end
  end`,
};

async function encrypt(conf: SiteConf, secret: string) {
  const eyaml = (...args: string[]) => runRuby('eyaml', args, { cwd: conf.folder });
  await eyaml('createkeys');
  return (await eyaml('encrypt', '--output', 'string', '--string', secret)).stdout.trim();
}

test(
  'the real agent converges on a site with a classifier, eyaml, trusted data and a report processor',
  { timeout: 300_000 },
  async (context) => {
    needsProgram(context, 'puppet', 'puppet-agent');
    needsProgram(context, 'eyaml', 'hiera-eyaml');
    const target = scratchFolder();
    const read = (name: string) => readFileSync(join(target, name), 'utf8');
    const conf = new SiteConf(SETTINGS);
    conf.write({
      ...Object.fromEntries(Object.entries(MODULE).map(([path, text]) => [`shared/shop/${path}`, text])),
      'code/environments/production/manifests/site.pp': 'fail("the classifier was not asked")',
      'code/environments/live/manifests/site.pp': '',
      classify: `#!/bin/sh\necho '{environment: live, classes: {shop: {root: "${target}", port: 8080}}, parameters: {dc: oslo}}'`,
      cmdb: `#!/bin/sh\necho '{"cmdb": {"pci": true}}'`,
      'hiera.yaml': `version: 5
hierarchy:
  - name: secrets
    lookup_key: eyaml_lookup_key
    path: "%{::dc}.eyaml"
    options:
      pkcs7_private_key: ${conf.path('keys/private_key.pkcs7.pem')}
      pkcs7_public_key: ${conf.path('keys/public_key.pkcs7.pem')}`,
      'data/oslo.eyaml': `lookup_options: { shop::password: { convert_to: Sensitive } }
shop::password: ${await encrypt(conf, 'fjord salmon')}`,
    });
    const server = await startServer({ flags: { puppetConf: conf.file, serverNames: 'pm1.example.com' } });
    const agent = await new PuppetAgent(server, 'shop1.test').enrol();
    const ledger = () => existsSync(conf.path('ledger')) && readFileSync(conf.path('ledger'), 'utf8');
    const patiently = { timeout: 90_000, interval: 200 };

    const first = await agent.run();
    expect(first.output).not.toMatch(/^Error/m);
    expect(first.code).toBe(2);
    expect(read('shop.conf')).toBe('live oslo:8080 pci=true pm1.example.com\n');
    expect(read('password')).toBe('fjord salmon');
    expect(read('salt')).toMatch(/^[\da-f]{16}$/);
    expect(read('crl.pem')).toBe(readFileSync(join(agent.folder, 'ssl/crl.pem'), 'utf8'));
    await expect.poll(ledger, patiently).toBe('shop1.test live changed\n');

    await server.stop();
    rmSync(join(server.data, 'cache'), { recursive: true });
    await server.start();
    const second = await agent.run();
    expect(second.code, second.output).toBe(0);
    await expect.poll(ledger, patiently).toBe('shop1.test live changed\nshop1.test live unchanged\n');
    const { node } = await server.admin.query('{ node(certname: "shop1.test") { environmentName classes } }');
    expect(node).toEqual({ environmentName: 'live', classes: expect.arrayContaining(['shop']) });
    expect(JSON.stringify(server.logs)).not.toContain('fjord salmon');
  },
);
