import { DAY_MS, HOUR_MS } from '../platform/units.js';
import type { Random } from './random.js';
import type { EnvironmentName } from './sample-modules.js';

/** In percent of the fleet, and never fewer than one node. */
const CHANCE_TROUBLES = {
  failed: 1.5,
  noop: 3,
  tampered: 3,
  silent: 2,
  revoked: 1,
  expired: 1,
  expiring: 6,
  pending: 2.5,
  'unused-certificate': 1.5,
  agentless: 1.5,
};

/** How a node stands out, if it does. A deploy is what leaves one `broken` or `uncompiled`. */
export type Trouble = keyof typeof CHANCE_TROUBLES | 'broken' | 'uncompiled';

export type SystemName = 'jammy' | 'noble' | 'bullseye' | 'bookworm' | 'rocky';

/** Its times are in milliseconds ago, and null stands for never. */
export interface SampleNode {
  certname: string;
  role: string;
  site: string;
  address: string;
  system: SystemName;
  processors: number;
  environment: EnvironmentName;
  /** All but the one that keeps its clock. */
  classes: string[];
  charms: readonly string[];
  /** The web nodes whose exports it collects. */
  backends: SampleNode[];
  trouble: Trouble | null;
  troubled: number;
  enrolled: number;
  patched: number | null;
  resized: number | null;
  movedToChrony: number | null;
}

export function hasHappened(time: number | null, ago: number): boolean {
  return time !== null && time >= ago;
}

export function classesOf(node: SampleNode, ago: number): string[] {
  return [hasHappened(node.movedToChrony, ago) ? 'chrony' : 'ntp', ...node.classes];
}

interface Role {
  name: string;
  share: number;
  classes: string[];
  charms?: string[];
  legacy?: boolean;
}

const ROLES: readonly Role[] = [
  {
    name: 'web',
    share: 12,
    classes: ['nginx', 'storefront', 'tls', 'vector'],
    charms: ['cs:~alice/jammy/storefront-2'],
  },
  { name: 'app', share: 8, classes: ['docker', 'vector'] },
  {
    name: 'db',
    share: 4,
    classes: ['postgresql', 'backup', 'auditd'],
    charms: ['cs:jammy/postgresql-1', 'cs:~observability/jammy/telegraf-0'],
  },
  { name: 'cache', share: 3, classes: ['redis'], charms: ['cs:~data/jammy/redis-1'] },
  {
    name: 'lb',
    share: 2,
    classes: ['haproxy', 'tls'],
    charms: ['cs:jammy/haproxy-1', 'cs:~observability/jammy/telegraf-0'],
  },
  { name: 'queue', share: 2, classes: ['rabbitmq', 'tls', 'backup'], charms: ['cs:~data/jammy/rabbitmq-0'] },
  { name: 'ci', share: 4, classes: ['docker', 'ci_runner', 'motd'] },
  {
    name: 'metrics',
    share: 2,
    classes: ['prometheus', 'nginx'],
    charms: ['cs:~observability/jammy/prometheus-1'],
  },
  { name: 'intranet', share: 3, classes: ['apache', 'memcached'], legacy: true },
];

const SITES = ['ams', 'ams', 'fra', 'fra', 'iad', 'sin'];
const SYSTEMS_WITHOUT_JUJU: readonly SystemName[] = ['bookworm', 'noble', 'rocky'];
const ADDRESSES_IN_A_SUBNET = 200;
const ROLLOUT_LAGGARD = 'cs:~alice/jammy/storefront-1';

function planNode(index: number, role: Role, site: string, number: number, random: Random): SampleNode {
  const lately = (): number => random.between(26, 12 * 24) * HOUR_MS;
  const usual = role.charms
    ? 'jammy'
    : (SYSTEMS_WITHOUT_JUJU[index % SYSTEMS_WITHOUT_JUJU.length] as SystemName);
  const system = role.legacy ? 'bullseye' : usual;
  const isBroken = system === 'rocky' && role.classes.includes('vector');
  const trouble = isBroken ? 'broken' : role.classes.includes('rabbitmq') ? 'uncompiled' : null;
  const enrolled = random.between(20 * 24, 360 * 24) * HOUR_MS;
  const subnet = `10.${10 * (1 + SITES.indexOf(site))}.${Math.floor(index / ADDRESSES_IN_A_SUBNET)}`;
  return {
    certname: `${role.name}${String(number).padStart(2, '0')}.${site}.example.com`,
    role: role.name,
    site,
    address: `${subnet}.${10 + (index % ADDRESSES_IN_A_SUBNET)}`,
    system,
    processors: random.pick(role.name === 'db' ? [16, 32] : [2, 4, 8]),
    environment: role.legacy ? 'legacy' : !trouble && random.chance(0.15) ? 'staging' : 'production',
    classes: [
      'ssh',
      ...(role.name === 'ci' ? [] : ['firewall']),
      ...(role.legacy ? [] : ['node_exporter']),
      ...role.classes,
    ],
    charms: role.name === 'web' && index % 5 === 1 ? [ROLLOUT_LAGGARD] : (role.charms ?? []),
    backends: [],
    trouble,
    troubled: random.between(26, 6 * 24) * HOUR_MS,
    enrolled,
    patched: random.chance(0.4) ? lately() : null,
    resized: random.chance(0.08) ? lately() : null,
    movedToChrony: role.legacy || random.chance(0.05) ? null : index % 6 === 0 ? lately() : enrolled + DAY_MS,
  };
}

export function hasRuns({ trouble }: SampleNode): boolean {
  return trouble !== 'pending' && trouble !== 'unused-certificate' && trouble !== 'agentless';
}

export function planNodes(count: number, random: Random): SampleNode[] {
  const roles = ROLES.flatMap((role) => Array<Role>(role.share).fill(role));
  const numbers = new Map<string, number>();
  const nodes = Array.from({ length: count }, (_, index) => {
    const role = roles[Math.floor((index * roles.length) / count)] as Role;
    const site = random.pick(SITES);
    const number = (numbers.get(role.name + site) ?? 0) + 1;
    numbers.set(role.name + site, number);
    return planNode(index, role, site, number, random);
  });
  const troubles = (Object.entries(CHANCE_TROUBLES) as [Trouble, number][]).flatMap(([trouble, percent]) =>
    Array<Trouble>(Math.ceil((count * percent) / 100)).fill(trouble),
  );
  const balancers = nodes.filter(({ role }) => role === 'lb');
  const untouched = nodes.filter((node) => node.trouble === null && node.role !== 'lb');
  for (const [index, node] of random.shuffled(untouched).entries()) node.trouble = troubles[index] ?? null;
  for (const [index, web] of nodes.filter((node) => node.role === 'web' && hasRuns(node)).entries())
    balancers[index % balancers.length]?.backends.push(web);
  return nodes;
}
