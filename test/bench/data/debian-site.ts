// A site built on Debian's modules, with a web role and a database role. It is only ever compiled, never applied.
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { cacheFolder } from '../processes.js';
import { writeFiles } from './files.js';

const INSTALLED = '/usr/share/puppet/modules.available';

/** Each is the Debian package puppet-module-NAME. Most are unused by the roles, as at a real site. */
const MODULES =
  `aboe-chrony arioch-redis camptocamp-kmod camptocamp-openssl camptocamp-postfix camptocamp-systemd
  duritong-sysctl nanliu-staging puppet-archive puppetlabs-apache puppetlabs-apt puppetlabs-augeas-core
  puppetlabs-concat puppetlabs-cron-core puppetlabs-firewall puppetlabs-haproxy puppetlabs-host-core
  puppetlabs-inifile puppetlabs-mailalias-core puppetlabs-mongodb puppetlabs-mount-core puppetlabs-mysql
  puppetlabs-ntp puppetlabs-postgresql puppetlabs-rabbitmq puppetlabs-rsync puppetlabs-sshkeys-core
  puppetlabs-stdlib puppetlabs-tftp puppetlabs-translate puppetlabs-vcsrepo puppetlabs-xinetd richardc-datacat
  rodjek-logrotate saz-memcached saz-ssh theforeman-dns voxpupuli-alternatives voxpupuli-collectd
  voxpupuli-posix-acl voxpupuli-ssh-keygen`.split(/\s+/);

export const ROLES = ['web', 'database'];

const base = (release: string) => `class profile::base (Array[String] $admins) {
  include ntp
  file { '/etc/motd': source => 'puppet:///modules/profile/motd' }
  file { '/etc/profile.d/site': source => 'puppet:///modules/profile/shell', recurse => true }
  file { '/etc/site-release': content => '${release}' }
  $admins.each |$admin| { user { $admin: ensure => present, managehome => true } }
  cron { 'tidy': command => '/usr/bin/find /tmp -mtime +7 -delete', minute => fqdn_rand(60) }
}
`;

const WEB = `class profile::web (Hash $sites) {
  class { 'apache': default_vhost => false, mpm_module => 'event' }
  include apache::mod::headers, apache::mod::rewrite, apache::mod::ssl, apache::mod::status
  $sites.each |$site, $options| {
    apache::vhost { $site: docroot => "/srv/\${site}", serveradmin => "root@\${facts['networking']['fqdn']}", * => $options }
  }
}
`;

const DATABASE = `class profile::database (Array[String] $databases, Hash $settings) {
  class { 'postgresql::globals': version => '12' }
  class { 'postgresql::server': listen_addresses => $facts['networking']['ip'] }
  $databases.each |$database| {
    postgresql::server::db { $database: user => $database, password => postgresql::postgresql_password($database, 'made up') }
    postgresql::server::pg_hba_rule { $database:
      type => 'host', database => $database, user => $database, address => '10.0.0.0/8', auth_method => 'md5',
    }
  }
  $settings.each |$setting, $value| { postgresql::server::config_entry { $setting: value => $value } }
}
`;

const SITE_FILES = {
  'environment.conf': 'modulepath = site:modules\n',
  'hiera.yaml': `version: 5
hierarchy:
  - { name: node, path: 'nodes/%{trusted.certname}.yaml' }
  - { name: role, path: 'roles/%{facts.role}.yaml' }
  - { name: common, path: common.yaml }
`,
  'data/common.yaml': 'profile::base::admins: [deploy, backup]\nntp::servers: [time.example.com]\n',
  'data/roles/web.yaml': `profile::web::sites:
  shop.example.com: { port: 443, ssl: true, headers: [set X-Frame-Options DENY] }
  blog.example.com: { port: 80, serveraliases: [news.example.com] }
  files.example.com: { port: 80, options: [Indexes] }
`,
  'data/roles/database.yaml': `profile::database::databases: [shop, blog, wiki, tickets]
profile::database::settings: { max_connections: 200, shared_buffers: 2GB, work_mem: 16MB }
`,
  'manifests/site.pp': `node default {\n  include profile::base, "profile::\${facts['role']}"\n}\n`,
  'site/profile/manifests/web.pp': WEB,
  'site/profile/manifests/database.pp': DATABASE,
  'site/profile/files/motd': 'This machine is managed by Puppet.\n',
  'site/profile/files/shell/aliases.sh': "alias ll='ls -l'\n",
  'site/profile/files/shell/history.sh': 'HISTSIZE=10000\n',
};

export function hasDebianModules() {
  const installed = existsSync(INSTALLED) ? readdirSync(INSTALLED) : [];
  const missing = MODULES.filter((name) => !installed.includes(name)).map((name) => `puppet-module-${name}`);
  if (missing.length > 0) console.log(`Skipped: this needs Debian's ${missing.join(' ')}.`);
  return missing.length === 0;
}

/** Changes one manifest, so that catalogs name `release` in /etc/site-release. */
export function deployRelease(code: string, environment: string, release: string) {
  writeFiles(`${code}/environments/${environment}`, { 'site/profile/manifests/base.pp': base(release) });
}

/** Every environment gets its own copy of each module, as from r10k. */
export function deployDebianSite(environments: string[]) {
  const code = cacheFolder('debian-site');
  for (const environment of environments) {
    const folder = `${code}/environments/${environment}`;
    if (!existsSync(`${folder}/environment.conf`)) {
      rmSync(folder, { recursive: true, force: true });
      for (const name of MODULES) {
        const target = `${folder}/modules/${name.replace(/^\w+-/, '').replaceAll('-', '_')}`;
        cpSync(`${INSTALLED}/${name}`, target, { recursive: true, dereference: true });
      }
    }
    writeFiles(folder, SITE_FILES);
    deployRelease(code, environment, environment);
  }
  return code;
}
