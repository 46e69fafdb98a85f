// Facts of the shape and size that Facter 4 gives, legacy ones included: about 14 kB a node.
import type { Random } from '../../../demo/random.js';

const GIB = 2 ** 30;

const system = (name: string, family: string, full: string, codename: string, kernel: string) => {
  const [major, minor] = name === 'Ubuntu' ? [full] : full.split('.');
  return { name, family, release: { full, major, minor }, codename, kernel };
};

const DEBIAN = system('Debian', 'Debian', '12.8', 'bookworm', '6.1.0-28-amd64');
const REDHAT = system('RedHat', 'RedHat', '9.4', 'Plow', '5.14.0-427.42.1.el9_4.x86_64');
const UBUNTU = system('Ubuntu', 'Debian', '22.04', 'jammy', '5.15.0-126-generic');

/** Node number N of a team runs the Nth. */
export const SYSTEMS = [
  DEBIAN,
  REDHAT,
  UBUNTU,
  DEBIAN,
  REDHAT,
  system('Rocky', 'RedHat', '8.10', 'Green Obsidian', '4.18.0-553.27.1.el8_10.x86_64'),
  DEBIAN,
  UBUNTU,
  system('Debian', 'Debian', '11.11', 'bullseye', '5.10.0-33-amd64'),
  system('RedHat', 'RedHat', '8.10', 'Ootpa', '4.18.0-553.27.1.el8_10.x86_64'),
];

const SIZES = [
  { cores: 2, memory: 4 * GIB, disks: 1, cards: 1 },
  { cores: 4, memory: 16 * GIB, disks: 2, cards: 2 },
  { cores: 32, memory: 128 * GIB, disks: 4, cards: 4 },
];

const SYSTEM_MOUNTS =
  '/dev /dev/hugepages /dev/mqueue /dev/pts /dev/shm /run /run/lock /run/user/0 /sys/fs/cgroup /tmp'.split(
    ' ',
  );
const PROCESSOR = 'AMD EPYC 7543 32-Core Processor';

const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: count }, (_, index) => make(index));
const human = (bytes: number) => `${(bytes / GIB).toFixed(2)} GiB`;
const uuid = (random: Random) => [8, 4, 4, 4, 12].map((length) => random.hex(length)).join('-');

function usage(total: number, random: Random, totalName: string) {
  const used = Math.floor(total * random.fraction());
  return {
    available: human(total - used),
    available_bytes: total - used,
    capacity: `${((100 * used) / total).toFixed(2)}%`,
    [totalName]: human(total),
    [`${totalName}_bytes`]: total,
    used: human(used),
    used_bytes: used,
  };
}

function storage(count: number, random: Random) {
  const names = times(count, (index) => `sd${'abcd'[index]}`);
  const size = (bytes: number) => ({ size: human(bytes), size_bytes: bytes });
  const disk = () => ({ model: 'Virtual disk', serial: random.hex(20), ...size(200 * GIB), type: 'ssd' });
  const volumes = names.flatMap((name, index) =>
    (index === 0 ? ['/', '/boot', '/var'] : [`/srv/data${index}`]).map((mount, part) => ({
      device: `/dev/${name}${part + 1}`,
      mount,
    })),
  );
  const mounted = (device: string, filesystem: string, options: string) => ({
    ...usage(60 * GIB, random, 'size'),
    device,
    filesystem,
    options: options.split(','),
  });
  return {
    disks: Object.fromEntries(names.map((name) => [name, disk()])),
    partitions: Object.fromEntries(
      volumes.map(({ device, mount }) => [
        device,
        { filesystem: 'ext4', mount, partuuid: uuid(random), ...size(60 * GIB), uuid: uuid(random) },
      ]),
    ),
    mountpoints: Object.fromEntries([
      ...volumes.map(({ device, mount }) => [mount, mounted(device, 'ext4', 'rw,relatime,discard')]),
      ...SYSTEM_MOUNTS.map((mount) => [mount, mounted('tmpfs', 'tmpfs', 'rw,nosuid,nodev,noexec,inode64')]),
    ]),
    blockdevices: names.join(),
    ...Object.fromEntries(
      names.flatMap((name) => [
        [`blockdevice_${name}_model`, 'Virtual disk'],
        [`blockdevice_${name}_size`, 200 * GIB],
      ]),
    ),
  };
}

function network(certname: string, count: number, random: Random) {
  const [hostname, ...labels] = certname.split('.');
  const names = { hostname, domain: labels.join('.'), fqdn: certname };
  const card = (index: number) => {
    const network = `10.${index}.${random.between(0, 250)}.0`;
    const ip = network.replace(/0$/, String(random.between(2, 250)));
    const ip6 = `fe80::${times(4, () => random.hex(4)).join(':')}`;
    const [netmask, netmask6, network6] = ['255.255.255.0', 'ffff:ffff:ffff:ffff::', 'fe80::'];
    const mac = times(6, () => random.hex(2)).join(':');
    return { ip, ip6, mac, mtu: 1500, netmask, netmask6, network, network6, scope6: 'link' };
  };
  const cards = times(count + 1, (index) => [index < count ? `eth${index}` : 'lo', card(index)] as const);
  const bound = (one: ReturnType<typeof card>) => ({
    bindings: [{ address: one.ip, netmask: one.netmask, network: one.network }],
    bindings6: [{ address: one.ip6, netmask: one.netmask6, network: one.network6, flags: ['permanent'] }],
    ...one,
  });
  const legacy = (suffix: string, { ip, ip6, mac, ...rest }: ReturnType<typeof card>) =>
    Object.entries({ ipaddress: ip, ipaddress6: ip6, macaddress: mac, ...rest }).map(([name, value]) => [
      name + suffix,
      value,
    ]);
  const interfaces = Object.fromEntries(cards.map(([name, one]) => [name, bound(one)]));
  return {
    networking: { ...names, ...cards[0][1], interfaces, primary: 'eth0' },
    ...names,
    interfaces: cards.map(([name]) => name).join(),
    ...Object.fromEntries([
      ...legacy('', cards[0][1]),
      ...cards.flatMap(([name, one]) => legacy(`_${name}`, one)),
    ]),
  };
}

function hostKeys(random: Random) {
  const keys = Object.entries({ rsa: 544, ecdsa: 140, ed25519: 68 }).map(([name, length], index) => ({
    name,
    key: times(9, () => random.hex(64))
      .join('')
      .slice(0, length),
    fingerprints: {
      sha1: `SSHFP ${index + 1} 1 ${random.hex(40)}`,
      sha256: `SSHFP ${index + 1} 2 ${random.hex(64)}`,
    },
  }));
  return {
    ssh: Object.fromEntries(keys.map(({ name, ...rest }) => [name, { ...rest, type: `ssh-${name}` }])),
    ...Object.fromEntries(
      keys.flatMap(({ name, key, fingerprints }) => [
        [`ssh${name}key`, key],
        [`sshfp_${name}`, Object.values(fingerprints).join('\n')],
      ]),
    ),
  };
}

export function facterFacts(certname: string, number: number, random: Random) {
  const { name, family, release, codename, kernel } = SYSTEMS[number % SYSTEMS.length];
  const { cores, memory, disks, cards } = SIZES[number % SIZES.length];
  const architecture = family === 'Debian' ? 'amd64' : 'x86_64';
  const days = random.between(1, 240);
  const description = `${name} ${release.full} (${codename})`;
  const load = () => Math.round(random.fraction() * cores * 100) / 100;
  return {
    os: {
      name,
      family,
      release,
      architecture,
      hardware: 'x86_64',
      distro: { codename, description, id: name, release },
      selinux: family === 'RedHat' ? { enabled: true, current_mode: 'enforcing' } : { enabled: false },
    },
    operatingsystem: name,
    operatingsystemmajrelease: release.major,
    operatingsystemrelease: release.full,
    osfamily: family,
    lsbdistdescription: description,
    architecture,
    kernel: 'Linux',
    kernelrelease: kernel,
    kernelversion: kernel.split('-')[0],
    kernelmajversion: kernel.split('.', 2).join('.'),
    ...network(certname, cards, random),
    ...storage(disks, random),
    ...hostKeys(random),
    memory: { system: usage(memory, random, 'total'), swap: usage(2 * GIB, random, 'total') },
    memorysize: human(memory),
    memorysize_mb: memory / 2 ** 20,
    processors: { count: cores, cores, isa: 'x86_64', models: times(cores, () => PROCESSOR), threads: 1 },
    processorcount: cores,
    ...Object.fromEntries(times(cores, (index) => [`processor${index}`, PROCESSOR])),
    dmi: {
      bios: { release_date: '04/01/2024', vendor: 'SeaBIOS', version: '1.16.3' },
      chassis: { type: 'Other' },
      manufacturer: 'QEMU',
      product: { name: 'Standard PC (Q35 + ICH9, 2009)', serial_number: certname, uuid: uuid(random) },
    },
    load_averages: { '1m': load(), '5m': load(), '15m': load() },
    system_uptime: { days, hours: days * 24, seconds: days * 86_400, uptime: `${days} days` },
    uptime_days: days,
    identity: { gid: 0, group: 'root', privileged: true, uid: 0, user: 'root' },
    ruby: {
      platform: 'x86_64-linux',
      sitedir: '/opt/puppetlabs/puppet/lib/ruby/site_ruby',
      version: '2.7.8',
    },
    path: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/opt/puppetlabs/bin',
    filesystems: 'ext2,ext3,ext4,squashfs,vfat,xfs',
    package_provider: family === 'Debian' ? 'apt' : 'dnf',
    service_provider: 'systemd',
    is_virtual: true,
    virtual: 'kvm',
    timezone: 'UTC',
    facterversion: '4.3.0',
    puppetversion: '7.23.0',
    clientcert: certname,
    clientversion: '7.23.0',
  };
}
