// What an agent on a Debian server sends in a run.
import type { Random } from '../../../demo/random.js';

const GIB = 2 ** 30;
const MOUNTS = [
  '/',
  '/boot',
  '/dev',
  '/dev/pts',
  '/dev/shm',
  '/home',
  '/run',
  '/run/lock',
  '/srv',
  '/tmp',
  '/var',
];
const INTERFACES = ['lo', 'eth0', 'eth1', 'eth2', 'bond0', 'docker0'];

function space(totalBytes: number, usedBytes: number) {
  const text = (bytes: number) => `${(bytes / GIB).toFixed(2)} GiB`;
  return {
    available: text(totalBytes - usedBytes),
    available_bytes: totalBytes - usedBytes,
    capacity: `${((100 * usedBytes) / totalBytes).toFixed(2)}%`,
    size: text(totalBytes),
    size_bytes: totalBytes,
    used: text(usedBytes),
    used_bytes: usedBytes,
  };
}

function link(number: number) {
  const [ip, network, netmask] = [`10.${number}.0.12`, `10.${number}.0.0`, '255.255.255.0'];
  const [ip6, network6, netmask6] = [`fe80::5054:ff:fe12:340${number}`, 'fe80::', 'ffff:ffff:ffff:ffff::'];
  return {
    flat: {
      ip,
      ip6,
      mac: `52:54:00:12:34:0${number}`,
      mtu: 1500,
      netmask,
      netmask6,
      network,
      network6,
      scope6: 'link',
    },
    bindings: [{ address: ip, netmask, network }],
    bindings6: [{ address: ip6, netmask: netmask6, network: network6, scope6: 'link', flags: ['permanent'] }],
  };
}

/** About 14 kB, old names included. Uptime, load and free space differ in every run, as they do on a real node. */
export function agentFacts(certname: string, role: string, random: Random) {
  const [hostname] = certname.split('.');
  const links = INTERFACES.map((name, number) => ({ name, ...link(number) }));
  const release = { full: '11.8', major: '11', minor: '8' };
  const seconds = random.between(1e5, 1e7);
  const memory = space(16 * GIB, random.between(2 * GIB, 8 * GIB));
  const hostKey = (type: string, bytes: number) => ({
    type,
    key: Buffer.alloc(bytes, certname + type).toString('base64'),
    fingerprints: { sha1: `SSHFP 1 1 ${'5e'.repeat(20)}`, sha256: `SSHFP 1 2 ${'c4'.repeat(32)}` },
  });
  const ssh = {
    rsa: hostKey('ssh-rsa', 407),
    ecdsa: hostKey('ecdsa-sha2-nistp256', 104),
    ed25519: hostKey('ssh-ed25519', 51),
  };
  const mount = (device: string) => ({
    ...space(100 * GIB, random.between(20 * GIB, 21 * GIB)),
    device,
    filesystem: 'ext4',
    options: ['rw', 'nosuid', 'nodev', 'relatime', 'errors=remount-ro'],
  });
  return {
    role,
    clientcert: certname,
    clientversion: '7.23.0',
    puppetversion: '7.23.0',
    facterversion: '4.3.0',
    kernel: 'Linux',
    kernelrelease: '5.10.0-26-amd64',
    kernelversion: '5.10.0',
    is_virtual: true,
    virtual: 'kvm',
    path: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
    service_provider: 'systemd',
    identity: { gid: 0, group: 'root', privileged: true, uid: 0, user: 'root' },
    os: {
      name: 'Debian',
      family: 'Debian',
      architecture: 'amd64',
      hardware: 'x86_64',
      release,
      distro: { codename: 'bullseye', id: 'Debian', release },
      selinux: { enabled: false },
    },
    networking: {
      ...links[1].flat,
      fqdn: certname,
      hostname,
      domain: 'example.com',
      primary: 'eth0',
      interfaces: Object.fromEntries(links.map(({ name, flat, ...lists }) => [name, { ...flat, ...lists }])),
    },
    mountpoints: Object.fromEntries(MOUNTS.map((path, number) => [path, mount(`/dev/vda${number + 1}`)])),
    partitions: Object.fromEntries(
      MOUNTS.map((path, number) => [
        `/dev/vda${number + 1}`,
        {
          filesystem: 'ext4',
          mount: path,
          size: '100.00 GiB',
          size_bytes: 100 * GIB,
          uuid: `7d1c52aa-90be-4c1e-8d3f-00000000000${number.toString(16)}`,
        },
      ]),
    ),
    memory: { system: memory, swap: space(2 * GIB, 0) },
    processors: {
      count: 8,
      isa: 'unknown',
      models: Array(8).fill('QEMU Virtual CPU version 2.5+'),
      physicalcount: 1,
    },
    load_averages: { '1m': random.between(0, 400) / 100, '5m': random.between(0, 300) / 100, '15m': 0.5 },
    system_uptime: { seconds, hours: Math.floor(seconds / 3600), days: Math.floor(seconds / 86_400) },
    ssh,
    osfamily: 'Debian',
    operatingsystem: 'Debian',
    architecture: 'amd64',
    hardwaremodel: 'x86_64',
    operatingsystemrelease: release.full,
    operatingsystemmajrelease: release.major,
    lsbdistcodename: 'bullseye',
    lsbdistid: 'Debian',
    lsbdistrelease: release.major,
    selinux: false,
    fqdn: certname,
    hostname,
    domain: 'example.com',
    ipaddress: links[1].flat.ip,
    processorcount: 8,
    memoryfree: memory.available,
    memorysize: memory.size,
    uptime_seconds: seconds,
    ...Object.fromEntries(Object.entries(ssh).map(([type, { key }]) => [`ssh${type}key`, key])),
    ...Object.fromEntries(
      links.flatMap(({ name, flat }) =>
        Object.entries(flat).map(([fact, value]) => [`${fact}_${name}`, value]),
      ),
    ),
  };
}

const NOT_APPLIED = /^(Class|Stage|Node)$|::/;

/** The report of a run that applied `catalog` and changed nothing, but for its `time` and `transaction_uuid`. */
export function unchangedReport(catalog) {
  const time = new Date().toISOString();
  const containers = new Map<string, string>(catalog.edges.map(({ source, target }) => [target, source]));
  const pathTo = (reference?: string) => (reference ? [...pathTo(containers.get(reference)), reference] : []);
  const statuses = catalog.resources
    .filter(({ type }) => !NOT_APPLIED.test(type))
    .map(({ type, title, file, line, tags }) => {
      const resource = `${type}[${title}]`;
      const what = { title, file, line, resource, resource_type: type, provider_used: 'posix', tags };
      const flags = {
        failed: false,
        failed_to_restart: false,
        changed: false,
        out_of_sync: false,
        skipped: false,
      };
      const counts = { change_count: 0, out_of_sync_count: 0, events: [], corrective_change: false };
      return [
        resource,
        { ...what, containment_path: pathTo(resource), evaluation_time: 0.0012, time, ...flags, ...counts },
      ];
    });
  const metric = (name: string, values: object) => ({
    name,
    label: name,
    values: Object.entries(values).map(([key, value]) => [key, key, value]),
  });
  return {
    host: catalog.name,
    configuration_version: catalog.version,
    report_format: 12,
    puppet_version: '7.23.0',
    status: 'unchanged',
    transaction_completed: true,
    noop: false,
    noop_pending: false,
    environment: catalog.environment,
    logs: [
      {
        level: 'notice',
        message: 'Applied catalog in 4.20 seconds',
        source: 'Puppet',
        tags: ['notice'],
        time,
        file: null,
        line: null,
      },
    ],
    metrics: {
      resources: metric('resources', { total: statuses.length, failed: 0, changed: 0, out_of_sync: 0 }),
      time: metric('time', { config_retrieval: 1.1, catalog_application: 4.2, total: 7.5 }),
      changes: metric('changes', { total: 0 }),
      events: metric('events', { total: 0, failure: 0, success: 0 }),
    },
    resource_statuses: Object.fromEntries(statuses),
    corrective_change: false,
    catalog_uuid: catalog.catalog_uuid,
    code_id: catalog.code_id,
    cached_catalog_status: 'not_used',
  };
}
