// Holds the layering: rest-compat -> gateway -> subgraph -> database, wired together only in server.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { posix, resolve, sep } from 'node:path';

const STORAGE = /^(platform\/(database|storage|entities|blobs\/blob-)|typeorm|mysql2|better-sqlite3)/;
const SHARED = ['platform/', 'schema/generated/graph.'];

/** What each folder may import besides itself, and the rule in words. */
const AREAS: Record<string, [allowed: string[], rule: string]> = {
  platform: [[], 'the platform knows no other part'],
  puppet: [['platform/'], "Puppet's rules and formats know only the platform"],
  subgraphs: [
    ['platform/', 'puppet/'],
    'a subgraph imports only itself, its own schema types and shared code',
  ],
  gateway: [SHARED, 'the gateway knows no subgraph, report or route'],
  reports: [[...SHARED, 'gateway/'], 'a report reaches subgraphs only through the gateway'],
  'rest-compat': [[...SHARED, 'gateway/', 'puppet/'], 'a route reaches subgraphs only through the gateway'],
  dashboard: [
    ['platform/csv.', 'platform/graph/operation.', 'schema/generated/graph.'],
    'the dashboard is a client of /graphql alone',
  ],
  demo: [
    [...SHARED, 'puppet/', 'server/single.', 'subgraphs/certificates/x509/'],
    'the demo fills a server through its operations',
  ],
  server: [
    [...SHARED, 'gateway/', 'puppet/', 'reports/', 'rest-compat/', 'subgraphs/'],
    'the server knows no command',
  ],
  cli: [[''], ''],
};
const AREAS_WITH_STORAGE = ['platform', 'subgraphs', 'server', 'cli'];

/** `target` is a path from the repository's top, or a package name. */
function brokenRule(file: string, target: string, local: boolean): string | null {
  const [area = '', part = ''] = file.split('/');
  if (target === '@apollo/gateway' && !/^gateway\/(federation|gateway)\.ts$/.test(file)) {
    return 'only gateway/federation.ts, which turns telemetry off, may construct a gateway';
  }
  if (STORAGE.test(target) && !AREAS_WITH_STORAGE.includes(area)) return 'only subgraphs touch the database';
  const [allowed, rule] = AREAS[area] ?? [[], ''];
  const own = area === 'subgraphs' ? [`subgraphs/${part}/`, `schema/generated/${part}.`] : [`${area}/`];
  return !local || [...own, ...allowed].some((folder) => target.startsWith(folder)) ? null : rule;
}

const root = resolve(process.argv[2] ?? '.');
const files = Object.keys(AREAS)
  .filter((area) => existsSync(resolve(root, area)))
  .flatMap((area) =>
    readdirSync(resolve(root, area), { recursive: true, encoding: 'utf8' }).map((file) => `${area}/${file}`),
  )
  .map((file) => file.replaceAll(sep, '/'))
  .filter((file) => /\.tsx?$/.test(file) && !file.endsWith('.generated.ts'));

const SUBGRAPH_TOP_LEVEL = /^(context|entities|index|loaders|migrations|models|resolvers|settings)\.ts$/;

for (const file of files) {
  const [, topLevelName] = /^subgraphs\/[^/]+\/([^/]+)$/.exec(file) ?? [];
  if (topLevelName !== undefined && !SUBGRAPH_TOP_LEVEL.test(topLevelName)) {
    console.error(`${file} belongs in a folder, since every subgraph has the same top level.`);
    process.exitCode = 1;
  }
  const source = readFileSync(resolve(root, file), 'utf8');
  for (const [, specifier = ''] of source.matchAll(/(?:from |import |import\()'([^']+)'/g)) {
    const local = specifier.startsWith('.');
    const rule = brokenRule(file, local ? posix.join(posix.dirname(file), specifier) : specifier, local);
    if (rule === null) continue;
    console.error(`${file} imports ${specifier}, but ${rule}.`);
    process.exitCode = 1;
  }
}
