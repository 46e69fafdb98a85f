import { cacheFolder } from '../processes.js';
import { writeFiles } from './files.js';

const SITE = `class site (Integer $apps) {
  file { '/srv/motd': source => 'puppet:///modules/site/motd' }
  Integer[1, $apps].each |$number| { site::app { "app\${number}": port => 8000 + $number } }
}
`;

const APP = `define site::app (Integer $port) {
  file { "/srv/\${title}.conf":
    content => epp('site/app.epp', { 'app' => $title, 'port' => $port }),
    mode    => '0644',
  }
  ~> service { $title: ensure => running }
}
`;

const TEMPLATE = `<%- | String $app, Integer $port | -%>
name = <%= $app %>
listen = <%= $facts['networking']['ip'] %>:<%= $port %>
workers = <%= $facts['processors']['count'] * 2 %>
`;

/** By environment, how many resources a catalog has. They are only ever compiled, never applied. */
export const CATALOG_SIZES = { production: 13, large: 400 };

export function deployPuppetCode() {
  const folder = cacheFolder('puppet-code');
  for (const [environment, resources] of Object.entries(CATALOG_SIZES)) {
    // An app is three resources; the stage, the classes, the node and the one file make up the rest.
    writeFiles(`${folder}/environments/${environment}`, {
      'manifests/site.pp': `node default {\n  class { 'site': apps => ${(resources - 7) / 3} }\n  notify { 'ready': }\n}\n`,
      'modules/site/manifests/init.pp': SITE,
      'modules/site/manifests/app.pp': APP,
      'modules/site/templates/app.epp': TEMPLATE,
      'modules/site/files/motd': 'This machine is managed by Puppet.\n'.repeat(100),
    });
  }
  return folder;
}
