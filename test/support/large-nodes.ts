import { reportJson, resource } from '../nodes/fleet.js';

/** What Facter gives on a host with this many interfaces, legacy facts included: about 0.9 kB and 28 values each. */
export function factsWithInterfaces(count: number) {
  const interfaces = {};
  const legacy = {};
  for (let index = 0; index < count; index++) {
    const name = `veth${index.toString(16).padStart(7, '0')}`;
    const ip = `10.${index >> 8}.${index & 255}.1`;
    const ip6 = `fe80::${index.toString(16)}:1`;
    const mac = `02:42:ac:11:${(index >> 8).toString(16)}:${(index & 255).toString(16)}`;
    const v4 = { netmask: '255.255.255.0', network: `${ip.slice(0, -1)}0` };
    const v6 = { netmask6: 'ffff:ffff:ffff:ffff::', network6: 'fe80::', scope6: 'link' };
    interfaces[name] = {
      bindings: [{ address: ip, ...v4 }],
      bindings6: [{ address: ip6, netmask: v6.netmask6, network: v6.network6, scope6: v6.scope6 }],
      ip,
      ip6,
      mac,
      mtu: 1500,
      ...v4,
      ...v6,
    };
    const flat = { ipaddress: ip, ipaddress6: ip6, macaddress: mac, mtu: 1500, ...v4, ...v6 };
    for (const [fact, value] of Object.entries(flat)) legacy[`${fact}_${name}`] = value;
  }
  // What people search for comes last, after all that could crowd it out.
  return { ...legacy, networking: { interfaces, ip: '192.0.2.7' }, os: { release: { major: '12' } } };
}

/** The report of a run that changed this many files. */
export function reportOfChanges(certname: string, count: number, more: object = {}) {
  const statuses = {};
  const logs: object[] = [];
  for (let index = 0; index < count; index++) {
    const reference = `File[/srv/site/${index}.conf]`;
    const message = `defined content as '{sha256}${String(index).padStart(64, '0')}'`;
    const events = [
      { property: 'ensure', status: 'success', message, previous_value: 'absent', desired_value: 'file' },
    ];
    const place = { file: '/etc/puppet/code/modules/site/manifests/init.pp', line: 12 };
    const tags = ['file', 'class', 'site', 'node', 'default'];
    Object.assign(statuses, resource(reference, ['Site'], { changed: true, events, tags, ...place }));
    logs.push({ level: 'notice', message, source: `/Stage[main]/Site/${reference}/ensure`, tags, ...place });
  }
  return reportJson(certname, { status: 'changed', resource_statuses: statuses, logs, ...more });
}
