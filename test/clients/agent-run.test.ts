import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BINARY, Site, classify, digest, get } from '../puppet/site.js';
import { PuppetAgent } from '../support/agent.js';
import { debianModule } from '../support/modules.js';
import { revokeNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';

const site = new Site();
const server = useServer({ flags: { code: site.folder } });

const LOGO = Buffer.from([0x89, 0x50, 0xc3, 0x28, 0xff, 0x00]);

test(
  'the real agent enrols, applies a catalog, reports, and is shut out once revoked',
  { timeout: 300_000 },
  async (context) => {
    needsProgram(context, 'puppet', 'puppet-agent');
    const target = writeFiles(scratchFolder(), { motd: 'the old greeting\n' });
    const read = (path: string) => readFileSync(join(target, path));
    site.link('production', 'modules/stdlib', debianModule(context, 'puppetlabs-stdlib'));
    site.link('production', 'modules/concat', debianModule(context, 'puppetlabs-concat'));
    site.link('production', 'modules/web/files/tree/home.html', 'index.html');
    site.deploy('production', {
      'manifests/site.pp': `node 'web1.test' { class { 'web': root => '${target}' } }`,
      'modules/web/manifests/init.pp': `class web (Stdlib::Absolutepath $root) {
      filebucket { 'server': path => false }
      file { "\${root}/motd": content => epp('web/motd.epp'), backup => 'server' }
      concat { "\${root}/hosts": }
      concat::fragment { 'second': target => "\${root}/hosts", order => '2', source => 'puppet:///modules/web/second' }
      concat::fragment { 'first': target => "\${root}/hosts", order => '1', content => template('web/first.erb') }
      file { "\${root}/www": ensure => directory, recurse => true, source => 'puppet:///modules/web/tree', ignore => '*.bak' }
      file { "\${root}/logo": content => binary_file('web/tree/img/a+b; c%20é.png') }
    }`,
      'modules/web/templates/motd.epp': "Welcome to <%= $trusted['certname'] %>\n",
      'modules/web/templates/first.erb':
        "first <%= @facts['puppet_vardir'].nil? ? 'without' : 'with' %> stdlib\n",
      'modules/web/files/second': 'second\n',
      'modules/web/files/tree/index.html': '<h1>Hello</h1>',
      'modules/web/files/tree/index.bak': 'left out',
      'modules/web/files/tree/img/a+b; c%20é.png': LOGO,
    });
    const agent = await new PuppetAgent(server, 'web1.test').enrol();

    const first = await agent.run();
    expect(first.output).not.toMatch(/^(Error|Warning)/m);
    expect(first.code).toBe(2);
    expect(existsSync(join(agent.folder, 'var/lib/puppet/type/file_line.rb'))).toBe(true);
    expect(read('motd').toString()).toBe('Welcome to web1.test\n');
    expect(read('hosts').toString()).toBe('first with stdlib\nsecond\n');
    expect(read('www/home.html').toString()).toBe('<h1>Hello</h1>');
    expect([read('www/img/a+b; c%20é.png'), read('logo')]).toEqual([LOGO, LOGO]);
    expect(existsSync(join(target, 'www/index.bak'))).toBe(false);
    expect(
      server.logs.some(({ path, status }) => path?.includes('static_file_content') && status === 200),
    ).toBe(true);
    const backup = await get(
      server.admin,
      `file_bucket_file/sha256/${digest('the old greeting\n')}/${target}/motd`,
      BINARY,
    );
    expect(backup.text).toBe('the old greeting\n');

    const second = await agent.run();
    expect(second.code, second.output).toBe(0);

    const { node } = await server.admin.query(`{
    node(certname: "web1.test") {
      environment { name }
      reports { items { status } }
      modules { items { name slug } }
    }
  }`);
    expect(node).toEqual({
      environment: { name: 'production' },
      reports: { items: [{ status: 'UNCHANGED' }, { status: 'CHANGED' }] },
      modules: {
        items: [
          { name: 'concat', slug: 'puppetlabs-concat' },
          { name: 'stdlib', slug: 'puppetlabs-stdlib' },
          { name: 'web', slug: null },
        ],
      },
    });

    await revokeNode(server, 'web1.test');
    const refused = await agent.run();
    expect(refused.code, refused.output).toBe(1);
    expect(refused.output).toMatch(/revoked/);
  },
);

describe('with no Puppet on the server', () => {
  const plain = useServer({
    flags: { code: site.folder, puppetRuby: join(site.folder, 'no-ruby'), autosign: 'true' },
  });

  test(
    'the real agent moves to its environment and applies declared resources, in PSON',
    { timeout: 300_000 },
    async (context) => {
      needsProgram(context, 'puppet', 'puppet-agent');
      const target = scratchFolder();
      site.deploy('plain', {
        'environment.conf': 'static_catalogs = false',
        'modules/web/files/tree/logo': LOGO,
      });
      await classify(plain, 'web2.test', {
        environment: 'plain',
        resources: [
          {
            type: 'file',
            title: `${target}/www`,
            parameters: { source: 'puppet:///modules/web/tree', recurse: true },
          },
          {
            type: 'file',
            title: `${target}/note`,
            parameters: { content: 'café', require: `File[${target}/www]` },
          },
        ],
      });
      const agent = new PuppetAgent(plain, 'web2.test');
      const { code, output } = await agent.run([
        '--environment=production',
        '--preferred_serialization_format=pson',
      ]);
      expect(output).not.toMatch(/^Error/m);
      expect(code).toBe(2);
      expect([readFileSync(`${target}/www/logo`), readFileSync(`${target}/note`, 'utf8')]).toEqual([
        LOGO,
        'café',
      ]);
      const { node } = await plain.admin.query(
        '{ node(certname: "web2.test") { environment { name } latestReport { status } } }',
      );
      expect(node).toEqual({ environment: { name: 'plain' }, latestReport: { status: 'CHANGED' } });
    },
  );
});
