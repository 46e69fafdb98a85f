// Makes a checkout ready: installs if the lock file changed, and builds what a change to the sources affects.
// With --for-tests an outdated dashboard stays, since the browser tests bring it up to date themselves.
// With --install-only nothing is built.
// Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildDashboard, buildServer, readIfPresent, run } from './build-steps.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// npm 11 hands this setting down to scripts, and then refuses it in the npm commands that they run.
delete process.env.npm_config_allow_scripts;

/** Compares with npm's own record of what it installed, so an install made by hand counts too. */
function isInstalled() {
  const installed = JSON.parse(readIfPresent('node_modules/.package-lock.json') ?? '{}').packages ?? {};
  const locked = Object.entries(JSON.parse(readFileSync('package-lock.json', 'utf8')).packages);
  return locked.every(
    ([path, { version, optional, devOptional }]) =>
      path === '' || optional || devOptional || installed[path]?.version === version,
  );
}

/** It does not after an install without scripts, or under another major version of Node. */
function sqliteLoads() {
  return spawnSync(process.execPath, ['-e', "require('better-sqlite3')(':memory:')"]).status === 0;
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`fleetgraph needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

// As "prepare", this script only builds: npm is then packing, or is itself in the middle of an install.
if (process.env.npm_lifecycle_event !== 'prepare') {
  // Without scripts, since in a checkout npm would compile SQLite before it ran our "preinstall".
  if (!isInstalled())
    run('Installing dependencies', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund');
  if (!sqliteLoads()) {
    run(
      'Installing SQLite (a few minutes if it has to be compiled)',
      'node scripts/sqlite/preinstall.js && npm rebuild better-sqlite3',
    );
  }
}

// For a global install from git, npm prepares its clone without the tools that the build needs.
if (!existsSync('node_modules/tsx')) {
  // And unless it copies, npm links the install to that clone, which it then deletes.
  if (process.env.npm_config_global === 'true' && process.env.npm_config_install_links !== 'true') {
    console.error('To install fleetgraph globally from its source, add --install-links to the npm command.');
    process.exit(1);
  }
  // Not `npm ci`, which would delete the SQLite that an install without the tools has already compiled.
  run(
    'Installing the build tools',
    'npm install --no-save --global=false --include=dev --ignore-scripts --no-audit --no-fund',
  );
}

if (!process.argv.includes('--install-only')) {
  buildServer();
  if (!process.argv.includes('--for-tests') || !existsSync('dist/dashboard')) buildDashboard();
}
