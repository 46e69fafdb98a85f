import { beforeEach, expect, test } from 'vitest';
import { inClasses, readNode, resource, sendReport } from '../nodes/fleet.js';
import { debianModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { Site, classify, postCatalog } from './site.js';

/** Each case is a manifest, and all that it uses. */
const CASES: Record<string, [string, Record<string, string>]> = {
  nothing: ["service { 'a': }", {}],
  empty_class: ['include blank', { blank: 'CLASS' }],
  defined_type: ["vhost::site { 'a': }", { vhost: 'DEFINED_TYPE' }],
  virtual_resource: ["@vhost::site { 'a': }", { vhost: 'DEFINED_TYPE' }],
  native_type: ["gadget { 'a': }", { plugins: 'NATIVE_TYPE' }],
  provider: ["package { 'a': provider => shop }", { plugins: 'PROVIDER' }],
  puppet_function: ['util::greet()', { util: 'FUNCTION' }],
  ruby_function: ['modern()', { plugins: 'FUNCTION' }],
  old_function: ['$a = ancient()', { legacy: 'FUNCTION' }],
  old_function_in_template: [
    "$a = inline_template('<%= scope.function_ancient([]) %>')",
    { legacy: 'FUNCTION' },
  ],
  deferred: [
    "notify { 'a': message => [Deferred('modern', [Deferred('util::greet')]), Sensitive(Deferred('ancient'))] }",
    { legacy: 'FUNCTION', plugins: 'FUNCTION', util: 'FUNCTION' },
  ],
  alias: ['$a = 1 =~ Net::Port', { net: 'TYPE_ALIAS' }],
  alias_of_alias: ['$a = 1 =~ Outer::Ports', { net: 'TYPE_ALIAS', outer: 'TYPE_ALIAS' }],
  recursive_alias: ['$a = 1 =~ Outer::Tree', { net: 'TYPE_ALIAS', outer: 'TYPE_ALIAS' }],
  class_only_looked_for: ["$a = defined('typed')", {}],
  unset_parameter: ['include typed', { net: 'TYPE_ALIAS', typed: 'CLASS' }],
  function_parameter: ['typed::takes()', { net: 'TYPE_ALIAS', typed: 'FUNCTION' }],
  function_result: ['typed::gives()', { net: 'TYPE_ALIAS', typed: 'FUNCTION' }],
  ruby_function_parameter: ['strict(1)', { net: 'TYPE_ALIAS', plugins: 'FUNCTION' }],
  erb: ["$a = template('texts/a.erb')", { texts: 'TEMPLATE' }],
  epp: ["$a = epp('texts/a.epp')", { texts: 'TEMPLATE' }],
  file: ["$a = file('blank/missing', 'texts/a')", { texts: 'FILE' }],
  source: [
    "file { '/a': source => ['puppet:///modules/texts/a', 'puppet:///modules/absent/a'] }",
    { texts: 'FILE' },
  ],
  unrealized_source: ["@file { '/a': source => 'puppet:///modules/texts/a' }", {}],
  data: ["$a = lookup('defaults::colour')", { defaults: 'DATA' }],
  missing_data: ["$a = lookup('defaults::shape', undef, undef, 'round')", {}],
  hiera_backend: ["$a = lookup('vaulted::secret')", { plugins: 'FUNCTION', vaulted: 'DATA' }],
  stdlib: [
    "file_line { 'a': path => assert_type(Stdlib::Absolutepath, '/a'), line => pick('b') }",
    { stdlib: 'NATIVE_TYPE FUNCTION TYPE_ALIAS' },
  ],
  several: ["vhost::site { 'a': } util::greet()", { util: 'FUNCTION', vhost: 'DEFINED_TYPE' }],
};

const branches = Object.entries(CASES).map(([name, [manifest]]) => `'${name}': { ${manifest} }`);
const rubyFunction = (name: string, body: string) =>
  `Puppet::Functions.create_function(:${name}) { ${body} }`;
const MODULES = {
  'blank/manifests/init.pp': 'class blank {}',
  'service/manifests/init.pp': 'class service {}',
  'vhost/manifests/site.pp': 'define vhost::site {}',
  'util/functions/greet.pp': "function util::greet() { 'hi' }",
  'plugins/lib/puppet/type/gadget.rb': 'Puppet::Type.newtype(:gadget) { newparam(:name) }',
  'plugins/lib/puppet/provider/package/shop.rb': 'Puppet::Type.type(:package).provide(:shop) {}',
  'plugins/lib/puppet/functions/modern.rb': rubyFunction('modern', 'def modern(*); 1; end'),
  'plugins/lib/puppet/functions/strict.rb': rubyFunction(
    'strict',
    "dispatch(:strict) { param 'Net::Port', :port }; def strict(port); port; end",
  ),
  'plugins/lib/puppet/functions/vault.rb': rubyFunction(
    'vault',
    "def vault(_options, _context); { 'vaulted::secret' => 1 }; end",
  ),
  'legacy/lib/puppet/parser/functions/ancient.rb':
    'Puppet::Parser::Functions.newfunction(:ancient, type: :rvalue) { |_| return 1 }',
  'net/types/port.pp': 'type Net::Port = Integer[1, 65535]',
  'outer/types/ports.pp': 'type Outer::Ports = Variant[String, Array[Net::Port]]',
  'outer/types/tree.pp': 'type Outer::Tree = Array[Variant[Net::Port, Outer::Tree]]',
  'typed/manifests/init.pp': 'class typed (Optional[Net::Port] $port = undef) {}',
  'typed/functions/takes.pp': 'function typed::takes(Optional[Net::Port] $port = undef) {}',
  'typed/functions/gives.pp': 'function typed::gives() >> Net::Port { 1 }',
  'texts/templates/a.erb': 'a',
  'texts/templates/a.epp': 'a',
  'texts/files/a': 'a',
  'defaults/hiera.yaml': 'version: 5\nhierarchy: [{ name: common, path: common.yaml }]',
  'defaults/data/common.yaml': 'defaults::colour: teal\nlookup_options: {}',
  'vaulted/hiera.yaml': 'version: 5\nhierarchy: [{ name: vault, data_hash: vault }]',
};
const modules = Object.fromEntries(Object.entries(MODULES).map(([path, text]) => [`modules/${path}`, text]));
const site = new Site()
  .deploy('production', {
    ...modules,
    'manifests/site.pp': `class unused (Net::Port $port) {}\ncase $facts['case'] { ${branches.join('\n')} }`,
  })
  .deploy('plain', modules)
  .link('production', 'modules/stdlib', '/usr/share/puppet/modules.available/puppetlabs-stdlib');
const server = useServer({ flags: { code: site.folder, compileWorkers: 1 } });

beforeEach((context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  debianModule(context, 'puppetlabs-stdlib');
});

async function compile(certname: string, name: string, environment = 'production') {
  const response = await postCatalog(server.admin, environment, { certname, facts: { case: name } });
  expect(response.status, response.text).toBe(200);
}

async function usesOf(certname: string) {
  const fields = 'modules { items { name } } moduleUses { items { module { name } kinds } }';
  const { modules: listed, moduleUses } = await readNode(server.admin, certname, fields);
  expect(moduleUses.items.map(({ module }) => module)).toEqual(listed.items);
  return Object.fromEntries(moduleUses.items.map(({ module, kinds }) => [module.name, kinds.join(' ')]));
}

test.each(Object.keys(CASES))('%s gives the same uses in a first compile and in the next', async (name) => {
  for (const certname of [`first.${name}`, `next.${name}`]) {
    await compile(certname, name);
    expect(await usesOf(certname), certname).toEqual(CASES[name]![1]);
  }
});

test('a report erases nothing that the compile saw, and an unchanged run writes no use', async () => {
  const resource_statuses = resource('Service[a]', ['Main', 'Vhost::Site[a]']);
  const run = async (transaction_uuid: string) => {
    await compile('steady.test', 'several');
    await sendReport(server.admin, 'steady.test', { resource_statuses, transaction_uuid });
  };
  await run('1');
  const statements = await server.statementsOf(() => run('2'));
  const ofUse = statements.filter((text) => /node_(classes|modules)/.test(text));
  expect(ofUse.map((text) => text.split(' ')[0])).toEqual(['SELECT', 'SELECT']);
  expect(await usesOf('steady.test')).toEqual(CASES.several![1]);
  await compile('steady.test', 'erb');
  expect(await usesOf('steady.test')).toEqual(CASES.erb![1]);
});

test('reports alone show classes and types', async () => {
  const resource_statuses = { ...inClasses('Blank'), ...resource('File[/b]', ['Vhost::Site[b]']) };
  await sendReport(server.admin, 'afar.test', { resource_statuses });
  expect(await usesOf('afar.test')).toEqual({ blank: 'CLASS', vhost: 'REPORTED_TYPE' });
});

test('a catalog that needs no compiler uses types, providers and files', async () => {
  const resources = [
    { type: 'Gadget', title: 'a', parameters: {} },
    { type: 'Package', title: 'a', parameters: { provider: 'shop' } },
    { type: 'File', title: '/a', parameters: { source: ['puppet:///modules/texts/a'] } },
  ];
  await classify(server, 'plain.test', { resources });
  await postCatalog(await enrolNode(server, 'plain.test'), 'plain');
  expect(await usesOf('plain.test')).toEqual({ plugins: 'NATIVE_TYPE PROVIDER', texts: 'FILE' });
});
