import { existsSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { type Settings, setting } from '../platform/settings.js';

export const serverNameSettings = {
  serverNames: setting.list('further host names and addresses that agents reach us by', []),
};

/** What manifests know as `$servername`: the first host name in --server-names, or this host's full name. */
export function serverName(settings: Settings): string {
  const names = settings.of(serverNameSettings).serverNames.map((name) => name.replace(/^(DNS|IP):/, ''));
  const read = (file: string): string => (existsSync(file) ? readFileSync(file, 'latin1') : '');
  const name = names.find((given) => !isIP(given));
  return (name ?? fullName(hostname(), read('/etc/hosts'), read('/etc/resolv.conf'))).toLowerCase();
}

/** Like Facter's `fqdn`, but with no DNS query, which could hold up the start. */
export function fullName(host: string, hosts: string, resolverConf: string): string {
  if (host.includes('.')) return host;
  const listed = hosts
    .replaceAll(/#.*/g, '')
    .split(/\s+/)
    .find((name) => name.startsWith(`${host}.`) && !isIP(name));
  const [, domain] = /^domain\s+(\w\S*)/m.exec(resolverConf) ?? /^search\s+(\w\S*)/m.exec(resolverConf) ?? [];
  return listed ?? (domain ? `${host}.${domain}` : host);
}
