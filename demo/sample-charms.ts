export interface SampleCharm {
  owner: string;
  name: string;
  summary: string;
  tags: readonly string[];
  colour: string;
  revisions: number;
  /** Interfaces, by the name of their relation. */
  provides?: Readonly<Record<string, string>>;
  requires?: Readonly<Record<string, string>>;
  promulgated?: boolean;
  /** Whether its owner alone may read it. */
  hidden?: boolean;
}

export interface SampleBundle {
  owner: string;
  name: string;
  summary: string;
  /** Each service is named after its charm. */
  services: readonly (readonly [charm: string, units: number, x: number, y: number])[];
  relations: readonly (readonly [string, string])[];
}

export const CHARMS: readonly SampleCharm[] = [
  {
    owner: 'data',
    name: 'postgresql',
    summary: 'PostgreSQL with automatic failover',
    tags: ['databases'],
    colour: '#336791',
    revisions: 2,
    provides: { db: 'pgsql' },
    promulgated: true,
  },
  {
    owner: 'data',
    name: 'redis',
    summary: 'An in-memory cache and session store',
    tags: ['databases', 'cache'],
    colour: '#c6302b',
    revisions: 2,
    provides: { cache: 'redis' },
  },
  {
    owner: 'data',
    name: 'rabbitmq',
    summary: 'A message broker for background work',
    tags: ['messaging'],
    colour: '#e06a00',
    revisions: 1,
    provides: { amqp: 'rabbitmq' },
  },
  {
    owner: 'platform',
    name: 'haproxy',
    summary: 'A load balancer for HTTP services',
    tags: ['network'],
    colour: '#106da9',
    revisions: 2,
    requires: { backend: 'http' },
    promulgated: true,
  },
  {
    owner: 'alice',
    name: 'storefront',
    summary: 'The shop that customers see',
    tags: ['applications'],
    colour: '#7a3fb0',
    revisions: 3,
    provides: { website: 'http' },
    requires: { db: 'pgsql', cache: 'redis', amqp: 'rabbitmq' },
  },
  {
    owner: 'observability',
    name: 'telegraf',
    summary: 'Gathers metrics from a machine',
    tags: ['monitoring'],
    colour: '#1d8a99',
    revisions: 1,
    provides: { metrics: 'scrape' },
  },
  {
    owner: 'observability',
    name: 'prometheus',
    summary: 'Stores metrics and raises alerts',
    tags: ['monitoring'],
    colour: '#d9481f',
    revisions: 2,
    provides: { source: 'grafana-source' },
    requires: { metrics: 'scrape' },
  },
  {
    owner: 'observability',
    name: 'grafana',
    summary: 'Dashboards over Prometheus',
    tags: ['monitoring'],
    colour: '#b07d00',
    revisions: 1,
    provides: { website: 'http' },
    requires: { source: 'grafana-source' },
  },
  {
    owner: 'security',
    name: 'vault',
    summary: 'Keeps secrets for other services',
    tags: ['security'],
    colour: '#3b4252',
    revisions: 1,
    requires: { db: 'pgsql' },
    hidden: true,
  },
];

export const BUNDLES: readonly SampleBundle[] = [
  {
    owner: 'alice',
    name: 'shop',
    summary: 'The whole shop, from the load balancer to the database.',
    services: [
      ['haproxy', 2, 0, 250],
      ['storefront', 4, 300, 250],
      ['postgresql', 3, 600, 0],
      ['redis', 1, 650, 250],
      ['rabbitmq', 1, 600, 500],
    ],
    relations: [
      ['haproxy:backend', 'storefront:website'],
      ['storefront:db', 'postgresql:db'],
      ['storefront:cache', 'redis:cache'],
      ['storefront:amqp', 'rabbitmq:amqp'],
    ],
  },
  {
    owner: 'observability',
    name: 'monitoring',
    summary: 'Metrics, alerts and dashboards for one site.',
    services: [
      ['telegraf', 1, 0, 0],
      ['prometheus', 2, 300, 150],
      ['grafana', 1, 600, 0],
      ['haproxy', 1, 900, 150],
    ],
    relations: [
      ['prometheus:metrics', 'telegraf:metrics'],
      ['grafana:source', 'prometheus:source'],
      ['haproxy:backend', 'grafana:website'],
    ],
  },
];

export function charmId({ owner, name }: SampleCharm): string {
  return `cs:~${owner}/jammy/${name}`;
}
