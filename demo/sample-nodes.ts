import type { Random } from './random.js';
import type { EnvironmentName } from './sample-modules.js';

/** How a node stands out, if it does. */
export type Trouble =
  'failed' | 'silent' | 'revoked' | 'expired' | 'expiring' | 'pending' | 'unused-certificate' | 'agentless';

export interface SampleNode {
  certname: string;
  role: string;
  site: string;
  environment: EnvironmentName;
  classes: string[];
  charms: readonly string[];
  trouble: Trouble | null;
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

/** In percent of the fleet, and never fewer than one node. */
const TROUBLES: Record<Trouble, number> = {
  failed: 5,
  silent: 3,
  revoked: 1.5,
  expired: 1,
  expiring: 6,
  pending: 2.5,
  'unused-certificate': 1.5,
  agentless: 1.5,
};

export function planNodes(count: number, random: Random): SampleNode[] {
  const roles = ROLES.flatMap((role) => Array<Role>(role.share).fill(role));
  const troubles = (Object.entries(TROUBLES) as [Trouble, number][]).flatMap(([trouble, percent]) =>
    Array<Trouble>(Math.ceil((count * percent) / 100)).fill(trouble),
  );
  const dealt = random.shuffled(Array.from({ length: count }, (_, index) => troubles[index] ?? null));
  const numbers = new Map<string, number>();
  return dealt.map((trouble, index) => {
    const role = roles[Math.floor((index * roles.length) / count)] as Role;
    const site = random.pick(SITES);
    const number = (numbers.get(role.name + site) ?? 0) + 1;
    numbers.set(role.name + site, number);
    const environment = role.legacy ? 'legacy' : random.chance(0.15) ? 'staging' : 'production';
    const clock = role.legacy || random.chance(0.06) ? 'ntp' : 'chrony';
    const base = [
      'common',
      'ssh',
      clock,
      ...(role.name === 'ci' ? [] : ['firewall']),
      ...(role.legacy ? [] : ['node_exporter']),
    ];
    return {
      certname: `${role.name}${String(number).padStart(2, '0')}.${site}.example.com`,
      role: role.name,
      site,
      environment,
      classes: [...base, ...role.classes],
      charms: role.charms ?? [],
      trouble,
    };
  });
}
