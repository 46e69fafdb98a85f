import { DAY_MS, HOUR_MS } from '../platform/units.js';

export interface SampleModule {
  slug: string;
  summary: string;
  /** Oldest first. */
  versions: readonly string[];
  tags: readonly string[];
  needs?: readonly string[];
  /** The package and service that it manages. */
  service?: string;
  /** Each parameter's default, as Puppet code, and its meaning. */
  parameters?: Readonly<Record<string, readonly [fallback: string, meaning: string]>>;
  deprecated?: { reason: string; replacement?: string };
  deleted?: { version: string; reason: string };
}

export const COMMON = 'platform-common';

function sample(
  slug: string,
  summary: string,
  versions: string,
  tags: string,
  more: Partial<SampleModule> = {},
): SampleModule {
  return { slug, summary, versions: versions.split(' '), tags: tags.split(' '), needs: [COMMON], ...more };
}

export const MODULES: readonly SampleModule[] = [
  sample(
    COMMON,
    'Functions, types and facts that our other modules share',
    '3.8.0 4.0.0 4.1.0 4.2.1',
    'library functions',
    { needs: [] },
  ),
  sample('platform-chrony', 'Keeps the clock in step with chrony', '1.0.0 1.1.0 1.2.0', 'time ntp', {
    service: 'chrony',
    parameters: { servers: ["['time1.example.com', 'time2.example.com']", 'The servers to ask.'] },
  }),
  sample('platform-ntp', 'Installs and configures ntpd', '2.3.0 2.4.1', 'time ntp', {
    service: 'ntp',
    deprecated: { reason: 'Debian 12 and RHEL 9 no longer ship ntpd.', replacement: 'platform-chrony' },
  }),
  sample(
    'platform-docker',
    'Runs containers, and prunes the images that they leave',
    '5.0.0 5.1.0 6.0.0',
    'containers docker',
    {
      service: 'docker',
      needs: [COMMON, 'security-firewall'],
      parameters: { prune_after_days: ['14', 'How long an unused image is kept.'] },
    },
  ),
  sample(
    'platform-haproxy',
    'Load balancing with health checks and graceful reloads',
    '2.0.0 2.1.0',
    'proxy http',
    {
      service: 'haproxy',
      needs: [COMMON, 'security-firewall', 'security-tls'],
      parameters: { max_connections: ['20000', 'The most connections at once.'] },
    },
  ),
  sample(
    'security-ssh',
    'A hardened OpenSSH server, with keys from the directory',
    '7.0.0 7.1.0 7.1.1',
    'ssh hardening',
    {
      service: 'sshd',
      parameters: { port: ['22', 'The port to listen on.'], allow_groups: ["['ops']", 'Who may sign in.'] },
      deleted: { version: '7.1.0', reason: 'It turned password sign-in back on.' },
    },
  ),
  sample(
    'security-firewall',
    'Default-deny nftables rules that other modules add to',
    '1.4.0 2.0.0 2.0.3',
    'firewall nftables',
    {
      service: 'nftables',
      parameters: { log_drops: ['false', 'Whether to log each dropped packet.'] },
    },
  ),
  sample('security-tls', 'Delivers and renews service certificates', '0.9.0 1.0.0', 'tls certificates'),
  sample(
    'security-auditd',
    'Audit rules for machines that hold customer data',
    '1.0.0 1.0.2',
    'audit hardening',
    { service: 'auditd' },
  ),
  sample(
    'alice-nginx',
    'Virtual hosts, TLS and rate limits for nginx',
    '3.2.0 3.3.0 3.4.0 3.4.1 4.0.0-rc1',
    'web http proxy',
    {
      service: 'nginx',
      needs: [COMMON, 'security-firewall', 'security-tls'],
      parameters: {
        workers: ['4', 'How many worker processes to run.'],
        hsts: ['true', 'Whether to insist on HTTPS.'],
      },
    },
  ),
  sample('alice-storefront', 'Deploys the shop behind nginx', '1.8.0 1.9.0 1.10.0', 'web application', {
    service: 'storefront',
    needs: ['alice-nginx'],
    parameters: { release: ["'stable'", 'The channel to deploy from.'] },
  }),
  sample('alice-apache', 'Apache httpd for the old intranet', '0.7.0 0.8.2', 'web http', {
    service: 'apache2',
    deprecated: { reason: 'Every site is moving to nginx.', replacement: 'alice-nginx' },
  }),
  sample('data-postgresql', 'PostgreSQL with streaming replicas', '8.0.0 8.1.0 8.2.0 9.0.0', 'database sql', {
    service: 'postgresql',
    needs: [COMMON, 'security-firewall', 'bruno-backup'],
    parameters: {
      shared_buffers: ["'4GB'", 'Memory for the page cache.'],
      replicas: ['2', 'How many standbys to expect.'],
    },
  }),
  sample('data-redis', 'Redis with Sentinel failover', '2.2.0 2.3.0', 'cache database', {
    service: 'redis',
    parameters: { max_memory: ["'2gb'", 'When to start evicting keys.'] },
  }),
  sample('data-rabbitmq', 'A RabbitMQ cluster with quorum queues', '1.1.0 1.2.0', 'queue amqp', {
    service: 'rabbitmq-server',
    needs: [COMMON, 'security-tls'],
  }),
  sample('data-memcached', 'A plain memcached', '1.0.0', 'cache', {
    service: 'memcached',
    deprecated: { reason: 'Sessions live in Redis now.', replacement: 'data-redis' },
  }),
  sample(
    'bruno-backup',
    'Nightly encrypted backups, with a weekly test restore',
    '0.4.0 0.5.0 1.0.0',
    'backup',
    {
      service: 'restic',
      parameters: { keep_days: ['35', 'How long a snapshot is kept.'] },
    },
  ),
  sample(
    'observability-node_exporter',
    'Exposes machine metrics to Prometheus',
    '1.6.0 1.7.0',
    'metrics prometheus',
    { service: 'node-exporter' },
  ),
  sample(
    'observability-prometheus',
    'A Prometheus server that finds its targets by fact',
    '2.0.0 2.1.0 2.2.0',
    'metrics prometheus',
    {
      service: 'prometheus',
      needs: ['observability-node_exporter', 'alice-nginx'],
      parameters: { retention: ["'90d'", 'How long samples are kept.'] },
    },
  ),
  sample('chen-vector', 'Ships logs with Vector', '0.2.0 0.3.0', 'logs', { service: 'vector' }),
  sample('emil-ci_runner', 'Throwaway build runners in containers', '1.0.0 1.1.0', 'ci containers', {
    service: 'ci-runner',
    needs: ['platform-docker'],
  }),
  sample('platform-logrotate', 'Rotates logs that journald does not keep', '1.0.0 1.0.1', 'logs'),
  sample('emil-motd', 'A message of the day that says what a machine is for', '0.1.0', 'motd'),
];

export const ENVIRONMENTS = ['production', 'staging', 'legacy'] as const;
export type EnvironmentName = (typeof ENVIRONMENTS)[number];

/** Before its deploys, an environment has these versions, and else the latest that no deploy brings. */
const PINS: Partial<Record<EnvironmentName, Readonly<Record<string, string>>>> = {
  legacy: { 'security-ssh': '7.1.0', 'security-firewall': '1.4.0', 'alice-apache': '0.7.0' },
};

export interface SampleDeploy {
  ago: number;
  environment: EnvironmentName;
  slug: string;
  version: string;
  by: string;
}

function deploy(
  ago: number,
  environment: EnvironmentName,
  slug: string,
  version: string,
  by: string,
): SampleDeploy {
  return { ago, environment, slug, version, by };
}

export const BREAKS_ROCKY = deploy(76 * HOUR_MS, 'production', 'chen-vector', '0.3.0', 'alice');
export const BREAKS_COMPILE = deploy(20 * HOUR_MS, 'production', 'data-rabbitmq', '1.2.0', 'bruno');

/** Oldest first. */
export const DEPLOYS: readonly SampleDeploy[] = [
  deploy(12 * DAY_MS, 'staging', 'security-firewall', '2.0.3', 'dara'),
  deploy(11 * DAY_MS, 'staging', 'platform-docker', '6.0.0', 'alice'),
  deploy(10 * DAY_MS, 'production', 'security-firewall', '2.0.3', 'dara'),
  deploy(9 * DAY_MS, 'staging', 'data-postgresql', '9.0.0', 'bruno'),
  deploy(6 * DAY_MS, 'staging', 'alice-nginx', '4.0.0-rc1', 'alice'),
  deploy(4 * DAY_MS, 'staging', 'chen-vector', '0.3.0', 'alice'),
  BREAKS_ROCKY,
  deploy(2 * DAY_MS, 'staging', 'data-rabbitmq', '1.2.0', 'bruno'),
  BREAKS_COMPILE,
];

export function firstDeployOf({ slug }: SampleModule, version: string): SampleDeploy | undefined {
  return DEPLOYS.find((each) => each.slug === slug && each.version === version);
}

export function versionIn(environment: EnvironmentName, module: SampleModule, ago: number): string {
  const { slug, versions } = module;
  return (
    DEPLOYS.findLast((each) => each.environment === environment && each.slug === slug && each.ago >= ago)
      ?.version ??
    PINS[environment]?.[slug] ??
    (versions.findLast((version) => !firstDeployOf(module, version)) as string)
  );
}

export function ownerOf({ slug }: SampleModule): string {
  return slug.slice(0, slug.indexOf('-'));
}

export function nameOf({ slug }: Pick<SampleModule, 'slug'>): string {
  return slug.slice(slug.indexOf('-') + 1);
}

export function moduleNamed(name: string): SampleModule {
  return MODULES.find((module) => nameOf(module) === name) as SampleModule;
}
