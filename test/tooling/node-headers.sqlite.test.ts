import { chmodSync, cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { findHeaders } from '../../scripts/sqlite/headers.js';
import { needs, run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

function prefixWith(version: string, abi: string) {
  const [major, minor, patch] = version.split('.');
  return writeFiles(scratchFolder(), {
    'include/node/common.gypi': '{}',
    'include/node/node_version.h': [
      `#define NODE_MAJOR_VERSION ${major}`,
      `#define NODE_MINOR_VERSION ${minor}`,
      `#define NODE_PATCH_VERSION ${patch}`,
      '#define NODE_MODULE_VERSION NODE_EMBEDDER_MODULE_VERSION',
      `#define NODE_MODULE_VERSION ${abi}`,
    ].join('\n'),
  });
}

test('only the headers of the running Node are chosen', () => {
  const { node, modules } = process.versions;
  const others = [scratchFolder(), prefixWith(`${node}1`, modules), prefixWith(node, '1')];
  const matching = prefixWith(node, modules);
  expect(findHeaders(others)).toBeUndefined();
  expect(findHeaders([...others, matching])).toBe(matching);
});

/** Runs our node-gyp before one that prints its setting and fails. */
function failToCompile(env: Record<string, string>, nodeFlags: string[] = []) {
  const bin = writeFiles(scratchFolder(), {
    'node-gyp': '#!/bin/sh\necho "$1 [$npm_config_nodedir]"\nexit 7',
  });
  chmodSync(join(bin, 'node-gyp'), 0o755);
  return run(process.execPath, [...nodeFlags, packagePath('scripts/sqlite/node-gyp.js'), 'rebuild'], {
    env: { ...env, PATH: bin },
  });
}

test('headers that the user names are kept', async () => {
  const { stdout, stderr } = await failToCompile({ npm_config_nodedir: '/opt/headers' });
  expect(stdout).toBe('rebuild [/opt/headers]\n');
  expect(stderr).not.toContain('headers');
});

test('a compile that fails without headers says how to get them', async () => {
  const otherAbi = 'data:text/javascript,Object.defineProperty(process.versions, "modules", { value: "1" })';
  const { code, stdout, stderr } = await failToCompile({}, ['--import', otherAbi]);
  expect([code, stdout]).toEqual([7, 'rebuild []\n']);
  expect(stderr).toContain(`unpack node-${process.version}-headers.tar.gz and set npm_config_nodedir`);
});

/** Our manifest and scripts, with a better-sqlite3 that records what npm's node-gyp would be told. */
async function checkout() {
  const { name, version, type, files, scripts } = JSON.parse(
    readFileSync(packagePath('package.json'), 'utf8'),
  );
  const folder = scratchFolder();
  writeFiles(folder, {
    'package/package.json': JSON.stringify({
      name: 'better-sqlite3',
      version: '1.0.0',
      scripts: { install: 'npm_config_node_gyp=./gyp.js node-gyp rebuild' },
    }),
    'package/gyp.js':
      '#!/usr/bin/env node\nrequire("fs").writeFileSync("built", process.env.npm_config_nodedir)',
    'package/index.js': 'module.exports = () => require("fs").readFileSync(`${__dirname}/built`)',
    'package.json': JSON.stringify({
      name,
      version,
      type,
      files,
      scripts: { preinstall: scripts.preinstall },
      dependencies: { 'better-sqlite3': `file:${folder}/sqlite.tgz` },
    }),
  });
  chmodSync(join(folder, 'package/gyp.js'), 0o755);
  cpSync(packagePath('scripts'), join(folder, 'scripts'), { recursive: true });
  async function shell(command: string) {
    const env = {
      npm_config_offline: 'true',
      npm_config_update_notifier: 'false',
      npm_config_audit: 'false',
    };
    const { code, output } = await run('sh', ['-ec', command], { cwd: folder, env });
    expect(code, output).toBe(0);
  }
  await shell('tar -czf sqlite.tgz package');
  return { folder, shell };
}

test("a global install compiles SQLite with the system's headers", async (context) => {
  needs(context, findHeaders(), 'libnode-dev');
  const { folder, shell } = await checkout();
  await shell('npm install --global --install-links --prefix global .');
  const built = join(folder, 'global/lib/node_modules/fleetgraph/node_modules/better-sqlite3/built');
  expect(readFileSync(built, 'utf8')).toBe(findHeaders());
});

test('a start compiles the SQLite that packing left uncompiled', async (context) => {
  needs(context, findHeaders(), 'libnode-dev');
  const { folder, shell } = await checkout();
  const built = join(folder, 'node_modules/better-sqlite3/built');
  await shell('npm install --ignore-scripts && mkdir node_modules/tsx');
  expect(existsSync(built)).toBe(false);
  await shell('npm_config_allow_scripts=fleetgraph node scripts/bootstrap.js --install-only');
  expect(readFileSync(built, 'utf8')).toBe(findHeaders());
});
