// The build, as steps that each run only if their own sources changed. Paths are from the repository's top.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const SERVER_FOLDERS =
  'cli demo gateway platform puppet reports rest-compat schema server subgraphs'.split(' ');
const SETTINGS = ['package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];

/** @param {string} path */
export function readIfPresent(path) {
  return existsSync(path) ? readFileSync(path, 'utf8') : null;
}

/**
 * @param {string} activity
 * @param {string} command
 */
export function run(activity, command) {
  console.error(`${activity}...`);
  // Output goes to standard error, since `npm pack --json` and the like read standard output.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** @param {string[]} folders */
function filesIn(folders) {
  return folders
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((file) => join(folder, file)),
    )
    .filter((file) => statSync(file).isFile())
    .sort();
}

/**
 * @param {string} stamp Where the hash of `sources` is kept. It lies among the outputs, so that it goes when they do.
 * @param {string[]} sources
 * @param {() => void} build
 */
function ifChanged(stamp, sources, build) {
  const hash = createHash('sha256');
  for (const file of [...sources, ...SETTINGS]) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (readIfPresent(stamp) === digest) return;
  rmSync(stamp, { force: true });
  build();
  writeFileSync(stamp, digest);
}

function generate() {
  const sources = filesIn([...SERVER_FOLDERS, 'dashboard', 'scripts']).filter(
    (file) => /\.graphql$|models\.ts$|codegen/.test(file) && !file.includes('supergraph'),
  );
  ifChanged('schema/generated/.sources', sources, () => run('Generating types', 'npm run --silent generate'));
}

// Not through npx: in a global install it overlooks these tools, and fetches whichever package has their name.
export function buildServer() {
  generate();
  const sources = filesIn(SERVER_FOLDERS).filter((file) => !file.endsWith('.sources'));
  ifChanged('dist/.sources', sources, () => {
    mkdirSync('dist', { recursive: true });
    for (const name of readdirSync('dist'))
      if (name !== 'dashboard') rmSync(join('dist', name), { recursive: true });
    run('Building the server', 'node_modules/.bin/tsc -p tsconfig.build.json');
  });
}

export function buildDashboard() {
  generate();
  ifChanged('dist/dashboard/.sources', [...filesIn(['dashboard']), 'platform/csv.ts'], () =>
    run('Building the dashboard', 'node_modules/.bin/vite build dashboard'),
  );
}
