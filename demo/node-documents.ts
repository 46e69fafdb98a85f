// The facts and reports that a sample node's agent would have sent.
import type { Random } from './random.js';
import { MODULES, nameOf } from './sample-modules.js';
import type { SampleNode } from './sample-nodes.js';

const PUPPET_VERSION = '8.10.0';
const GIB = 1024 ** 3;

function system(name: string, family: string, major: string, full: string, kernel: string): object {
  return { os: { name, family, architecture: 'x86_64', release: { major, full } }, kernelrelease: kernel };
}

const JAMMY = system('Ubuntu', 'Debian', '22.04', '22.04', '5.15.0-122-generic');
const OLD_DEBIAN = system('Debian', 'Debian', '11', '11.11', '5.10.0-33-amd64');
const OTHER_SYSTEMS = [
  system('Debian', 'Debian', '12', '12.8', '6.1.0-28-amd64'),
  system('Ubuntu', 'Debian', '24.04', '24.04', '6.8.0-49-generic'),
  system('Rocky', 'RedHat', '9', '9.5', '5.14.0-503.el9.x86_64'),
];

export function factsJson(node: SampleNode, time: number, random: Random): string {
  const { certname, role, site, charms, environment } = node;
  const [hostname] = certname.split('.');
  const processors = random.pick(role === 'db' ? [16, 32] : [2, 4, 8]);
  const days = random.between(1, 240);
  const values = {
    ...(environment === 'legacy' ? OLD_DEBIAN : charms.length > 0 ? JAMMY : random.pick(OTHER_SYSTEMS)),
    kernel: 'Linux',
    networking: {
      fqdn: certname,
      hostname,
      domain: `${site}.example.com`,
      ip: `10.${site.charCodeAt(0)}.${random.between(0, 15)}.${random.between(2, 250)}`,
    },
    processors: { count: processors },
    memory: { system: { total: `${processors * 4}.00 GiB`, total_bytes: processors * 4 * GIB } },
    system_uptime: { days, uptime: `${days} days` },
    is_virtual: role !== 'db',
    virtual: role === 'db' ? 'physical' : 'kvm',
    puppetversion: PUPPET_VERSION,
    role,
    datacenter: site,
    ...(charms.length > 0 && { juju_charms: charms }),
  };
  return JSON.stringify({ name: certname, values, timestamp: new Date(time).toISOString() });
}

export type Outcome = 'unchanged' | 'changed' | 'failed';

interface Resource {
  resource_type: string;
  title: string;
  file: string;
  line: number;
  containment_path: string[];
  changed?: boolean;
  failed?: boolean;
  events: {
    property: string;
    status: string;
    message: string;
    previous_value: string;
    desired_value: string;
  }[];
}

function resourcesOf(name: string, environment: string): Resource[] {
  const service = MODULES.find((module) => nameOf(module) === name)?.service;
  const configuration = ['File', `/etc/${name}/${name}.conf`] as const;
  const declared = service
    ? ([['Package', service], configuration, ['Service', service]] as const)
    : [configuration];
  return declared.map(([type, title], index) => ({
    resource_type: type,
    title,
    file: `/etc/puppetlabs/code/environments/${environment}/modules/${name}/manifests/init.pp`,
    line: 8 + 6 * index,
    containment_path: [
      'Stage[main]',
      name.replace(/^./, (letter) => letter.toUpperCase()),
      `${type}[${title}]`,
    ],
    events: [],
  }));
}

function change(resource: Resource, random: Random): void {
  const [before, after] = [random.hex(12), random.hex(12)].map((digest) => `{sha256}${digest}`) as [
    string,
    string,
  ];
  const message = `content changed '${before}' to '${after}'`;
  resource.changed = true;
  resource.events.push({
    property: 'content',
    status: 'success',
    message,
    previous_value: before,
    desired_value: after,
  });
}

function fail(resource: Resource, random: Random): void {
  const cause = random.pick(['its port is already in use', 'no space left on device', 'the start timed out']);
  const message = `change from 'stopped' to 'running' failed: Could not start ${resource.title}: ${cause}`;
  resource.failed = true;
  resource.events.push({
    property: 'ensure',
    status: 'failure',
    message,
    previous_value: 'stopped',
    desired_value: 'running',
  });
}

export function reportJson(node: SampleNode, outcome: Outcome, startedAt: number, random: Random): string {
  const { certname, environment } = node;
  const resources = node.classes.flatMap((name) => resourcesOf(name, environment));
  const any = (type: string): Resource =>
    random.pick(resources.filter(({ resource_type }) => resource_type === type));
  if (outcome !== 'unchanged') change(any('File'), random);
  if (outcome === 'failed') fail(any('Service'), random);
  const time = new Date(startedAt).toISOString();
  const seconds = random.between(400, 3800) / 100;
  const logs = resources.flatMap(({ events, containment_path, file, line }) =>
    events.map(({ status, message, property }) => ({
      level: status === 'failure' ? 'err' : 'notice',
      source: `/${containment_path.join('/')}/${property}`,
      message,
      file,
      line,
      time,
    })),
  );
  return JSON.stringify({
    host: certname,
    time,
    environment,
    status: outcome,
    report_format: 12,
    puppet_version: PUPPET_VERSION,
    configuration_version: `${environment}-${random.hex(7)}`,
    cached_catalog_status: 'not_used',
    logs: [
      ...logs,
      { level: 'notice', source: 'Puppet', message: `Applied catalog in ${seconds} seconds`, time },
    ],
    metrics: {
      time: { values: [['total', 'Total', seconds]] },
      resources: { values: [['total', 'Total', resources.length]] },
    },
    resource_statuses: Object.fromEntries(
      resources.map((resource) => [`${resource.resource_type}[${resource.title}]`, resource]),
    ),
  });
}
