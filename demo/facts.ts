// The facts that a sample node's agent would have sent.
import { DAY_MS } from '../platform/units.js';
import { type SampleNode, type SystemName, hasHappened } from './sample-nodes.js';

export const PUPPET_VERSION = '8.10.0';
const GIB = 1024 ** 3;

type System = [name: string, family: string, major: string, full: string, kernel: string, patched: string];

const SYSTEMS: Record<SystemName, System> = {
  jammy: ['Ubuntu', 'Debian', '22.04', '22.04', '5.15.0-122-generic', '5.15.0-126-generic'],
  noble: ['Ubuntu', 'Debian', '24.04', '24.04', '6.8.0-49-generic', '6.8.0-51-generic'],
  bullseye: ['Debian', 'Debian', '11', '11.11', '5.10.0-32-amd64', '5.10.0-33-amd64'],
  bookworm: ['Debian', 'Debian', '12', '12.8', '6.1.0-27-amd64', '6.1.0-28-amd64'],
  rocky: ['Rocky', 'RedHat', '9', '9.5', '5.14.0-503.14.1.el9_5.x86_64', '5.14.0-503.16.1.el9_5.x86_64'],
};

/** Those that stay the same from one run to the next, unless someone works on the machine. */
export function lastingFacts(node: SampleNode, ago: number): object {
  const { certname, role, site, charms, address, processors } = node;
  const [name, family, major, full, kernel, patched] = SYSTEMS[node.system];
  const gibibytes = processors * (hasHappened(node.resized, ago) ? 4 : 2);
  const octets = address.split('.').slice(1);
  return {
    os: { name, family, architecture: 'x86_64', release: { major, full } },
    kernel: 'Linux',
    kernelrelease: hasHappened(node.patched, ago) ? patched : kernel,
    networking: {
      fqdn: certname,
      hostname: certname.split('.')[0],
      domain: `${site}.example.com`,
      ip: address,
      mac: ['52:54:00', ...octets.map((octet) => Number(octet).toString(16).padStart(2, '0'))].join(':'),
    },
    processors: { count: processors },
    memory: { system: { total: `${gibibytes}.00 GiB`, total_bytes: gibibytes * GIB } },
    is_virtual: role !== 'db',
    virtual: role === 'db' ? 'physical' : 'kvm',
    puppetversion: PUPPET_VERSION,
    role,
    datacenter: site,
    ...(charms.length > 0 && { juju_charms: charms }),
  };
}

export function factsJson(node: SampleNode, ago: number): string {
  const boots = [node.enrolled, node.patched, node.resized].filter((time) => hasHappened(time, ago));
  const days = Math.floor((Math.min(...boots.map(Number)) - ago) / DAY_MS);
  const values = { ...lastingFacts(node, ago), system_uptime: { days, uptime: `${days} days` } };
  return JSON.stringify({ name: node.certname, values, timestamp: new Date(Date.now()).toISOString() });
}
