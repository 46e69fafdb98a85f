// Holds the layering: rest-compat -> gateway -> subgraph -> database, wired together only in cli.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { posix, resolve, sep } from 'node:path';

const STORAGE = /^(platform\/(database|storage|entities|blobs\/blob-)|typeorm|mysql2|better-sqlite3)/;
const AREAS = ['platform', 'subgraphs', 'gateway', 'rest-compat', 'dashboard', 'cli'];

/** `target` is a path from the repository's top, or a package name. */
function brokenRule(file: string, target: string, local: boolean): string | null {
  const [area = '', part = ''] = file.split('/');
  const within = (...folders: string[]): boolean =>
    !local || folders.some((folder) => target.startsWith(folder));
  if (target === '@apollo/gateway' && !/^gateway\/(federation|gateway)\.ts$/.test(file)) {
    return 'only gateway/federation.ts, which turns telemetry off, may construct a gateway';
  }
  if (area === 'platform') return within('platform/') ? null : 'the platform knows no other part';
  if (area === 'subgraphs') {
    const allowed = within('platform/', `subgraphs/${part}/`, `schema/generated/${part}.`);
    return allowed ? null : 'a subgraph imports only itself, its own schema types and the platform';
  }
  if (area === 'cli') return null;
  if (STORAGE.test(target)) return 'only subgraphs touch the database';
  const shared = ['platform/', 'schema/generated/graph.'];
  if (area === 'gateway')
    return within('gateway/', ...shared) ? null : 'the gateway knows no subgraph or route';
  if (area === 'dashboard') {
    const allowed = within('dashboard/', 'platform/graph/operation.', 'schema/generated/graph.');
    return allowed ? null : 'the dashboard is a client of /graphql alone';
  }
  return within('rest-compat/', 'gateway/', ...shared)
    ? null
    : 'a route reaches subgraphs only through the gateway';
}

const root = resolve(process.argv[2] ?? '.');
const files = AREAS.filter((area) => existsSync(resolve(root, area)))
  .flatMap((area) =>
    readdirSync(resolve(root, area), { recursive: true, encoding: 'utf8' }).map((file) => `${area}/${file}`),
  )
  .map((file) => file.replaceAll(sep, '/'))
  .filter((file) => /\.tsx?$/.test(file) && !file.endsWith('.generated.ts'));

for (const file of files) {
  const source = readFileSync(resolve(root, file), 'utf8');
  for (const [, specifier = ''] of source.matchAll(/(?:from |import |import\()'([^']+)'/g)) {
    const local = specifier.startsWith('.');
    const rule = brokenRule(file, local ? posix.join(posix.dirname(file), specifier) : specifier, local);
    if (rule === null) continue;
    console.error(`${file} imports ${specifier}, but ${rule}.`);
    process.exitCode = 1;
  }
}
