import { chmodSync, cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { satisfies } from 'semver';
import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { SERVER_FOLDERS } from '../../scripts/build-steps.js';
import { run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

const read = (file: string) => readFileSync(packagePath(file), 'utf8');
const { engines } = JSON.parse(read('package.json'));

test('engines names exactly the versions of Node that every locked package allows', () => {
  // npm leaves out an optional package that does not fit.
  const needed = Object.entries<any>(JSON.parse(read('package-lock.json')).packages).filter(
    ([path, entry]) => path !== '' && entry.engines?.node && !entry.optional,
  );
  expect(satisfies('20.19.0', engines.node)).toBe(true);
  for (let major = 18; major <= 30; major++) {
    for (let minor = 0; minor <= 30; minor++) {
      const version = `${major}.${minor}.0`;
      const against = needed.filter(([, entry]) => !satisfies(version, entry.engines.node));
      if (satisfies(version, engines.node))
        expect(
          against.map(([path]) => path),
          version,
        ).toEqual([]);
      else expect(against.length, version).toBeGreaterThan(0);
    }
  }
});

test("the image's Node is one of them", () => {
  const majors = [...read('Dockerfile').matchAll(/^ARG \w+_IMAGE=node:(\d+)/gm)].map(([, major]) => major);
  expect(majors).toEqual([majors[0], majors[0]]);
  expect(satisfies(`${majors[0]}.99.0`, engines.node)).toBe(true);
});

test('fetching the build tools keeps what a dependency has already compiled', async () => {
  const folder = writeFiles(scratchFolder(), {
    'native/package.json': JSON.stringify({ name: 'native', version: '1.0.0' }),
    'tsx/package.json': JSON.stringify({ name: 'tsx', version: '1.0.0' }),
    'package.json': JSON.stringify({
      type: 'module',
      scripts: { prepare: 'node scripts/bootstrap.js --install-only' },
      dependencies: { native: 'file:native-1.0.0.tgz' },
      devDependencies: { tsx: 'file:tsx-1.0.0.tgz' },
    }),
  });
  for (const file of ['scripts/bootstrap.js', 'scripts/build-steps.js'])
    cpSync(packagePath(file), join(folder, file));
  const npm = async (...args: string[]) => {
    const env = { npm_config_offline: 'true', npm_config_update_notifier: 'false' };
    const { code, output } = await run('npm', args, { cwd: folder, env });
    expect(code, output).toBe(0);
  };
  await npm('pack', './native', './tsx');
  await npm('install', '--omit=dev', '--ignore-scripts');
  writeFiles(folder, { 'node_modules/native/compiled.node': '' });
  await npm('run', 'prepare');
  expect(
    ['tsx', 'native/compiled.node'].filter((path) => !existsSync(join(folder, 'node_modules', path))),
  ).toEqual([]);
});

test("a global install from git builds with the clone's own tools", async () => {
  const sources = [...SERVER_FOLDERS, 'dashboard', 'schema/generated', 'node_modules/tsx'];
  const folder = writeFiles(scratchFolder(), {
    ...Object.fromEntries(sources.map((path) => [`${path}/index.ts`, ''])),
    'platform/csv.ts': '',
    'package.json': JSON.stringify({ type: 'module', scripts: { generate: 'true' } }),
    'package-lock.json': '{}',
    'tsconfig.json': '{}',
    'tsconfig.build.json': '{}',
    'node_modules/.bin/tsc': '#!/bin/sh\nmkdir dist/cli',
    'node_modules/.bin/vite': '#!/bin/sh\nmkdir dist/dashboard',
  });
  for (const tool of ['tsc', 'vite']) chmodSync(join(folder, 'node_modules/.bin', tool), 0o755);
  cpSync(packagePath('scripts'), join(folder, 'scripts'), { recursive: true });
  const { code, output } = await run(process.execPath, ['scripts/bootstrap.js'], {
    cwd: folder,
    env: {
      npm_lifecycle_event: 'prepare',
      npm_config_global: 'true',
      npm_config_offline: 'true',
      npm_config_update_notifier: 'false',
    },
  });
  expect(code, output).toBe(0);
  expect(['cli', 'dashboard'].filter((path) => !existsSync(join(folder, 'dist', path)))).toEqual([]);
});
