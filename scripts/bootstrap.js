// Makes a checkout ready: installs if the lock file changed, and builds if a source did.
// Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES =
  'cli dashboard demo gateway platform puppet reports rest-compat schema scripts server subgraphs'.split(' ');
const BUILD_STAMP = 'dist/.sources';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** @param {string} path */
function readIfPresent(path) {
  return existsSync(path) ? readFileSync(path, 'utf8') : null;
}

/**
 * @param {string} activity
 * @param {string} command
 */
function run(activity, command) {
  console.error(`${activity}...`);
  // Output goes to standard error, since `npm pack --json` and the like read standard output.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** Compares with npm's own record of what it installed, so an install made by hand counts too. */
function isInstalled() {
  const installed = JSON.parse(readIfPresent('node_modules/.package-lock.json') ?? '{}').packages ?? {};
  const locked = Object.entries(JSON.parse(readFileSync('package-lock.json', 'utf8')).packages);
  return locked.every(
    ([path, { version, optional, devOptional }]) =>
      path === '' || optional || devOptional || installed[path]?.version === version,
  );
}

function hashSources() {
  const hash = createHash('sha256');
  const files = SOURCES.filter((folder) => existsSync(folder))
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((file) => join(folder, file)),
    )
    .filter((file) => !/generated|supergraph/.test(file) && statSync(file).isFile());
  for (const file of [...files.sort(), 'package-lock.json', 'tsconfig.json'])
    hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`fleetgraph needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

// `npm ci` ends by running this script as "prepare", when it has not yet written its record.
if (process.env.npm_lifecycle_event !== 'prepare' && !isInstalled()) {
  run(
    'Installing dependencies (a few minutes if SQLite has to be compiled)',
    'npm ci --include=dev --no-audit --no-fund',
  );
}

// For a global install from git, npm prepares its clone without the tools that the build needs.
if (!existsSync('node_modules/tsx')) {
  // And unless it copies, npm links the install to that clone, which it then deletes.
  if (process.env.npm_config_global === 'true' && process.env.npm_config_install_links !== 'true') {
    console.error('To install fleetgraph globally from its source, add --install-links to the npm command.');
    process.exit(1);
  }
  run(
    'Installing the build tools',
    'npm ci --global=false --include=dev --ignore-scripts --no-audit --no-fund',
  );
}

const sources = hashSources();
if (readIfPresent(BUILD_STAMP) !== sources) {
  run('Building', 'npm run --silent build');
  writeFileSync(BUILD_STAMP, sources);
}
