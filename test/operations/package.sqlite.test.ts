import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { startProcess } from '../support/process.js';
import { needsProgram, run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

/** The packed files, beside only the dependencies that they declare. */
async function unpack() {
  const folder = scratchFolder();
  const packed = await run(
    'npm',
    ['pack', '--ignore-scripts', '--offline', '--json', '--pack-destination', folder],
    { cwd: packagePath() },
  );
  const [{ filename, files }] = JSON.parse(packed.stdout);
  await run('tar', ['-xzf', filename], { cwd: folder });
  const manifest = JSON.parse(readFileSync(join(folder, 'package', 'package.json'), 'utf8'));
  for (const name of Object.keys(manifest.dependencies)) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(packagePath('node_modules', name), link);
  }
  return { command: join(folder, 'package', manifest.bin.fleetgraph), paths: files.map(({ path }) => path) };
}

test('the packed form holds no source or test, and serves, reports, shows the dashboard and compiles', async (context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  const { command, paths } = await unpack();
  expect(paths).toContain('LICENSE');
  expect(paths.filter((path) => /\.tsx?$|^(dist\/)?(test|scripts)\/(?!sqlite\/)/.test(path))).toEqual([]);

  const code = writeFiles(scratchFolder(), {
    'environments/production/manifests/site.pp': 'notify { "sum ${1 + 2}": }',
  });
  const { admin } = await startProcess(['serve', '--data', scratchFolder(), '--code', code], {}, [
    process.execPath,
    command,
  ]);
  const script = /src="([^"]+\.js)"/.exec((await admin.request('/ui')).text)![1]!;
  expect((await admin.request(script)).status).toBe(200);
  expect((await admin.request('/reports/drift?format=json')).json.complete).toBe(true);
  const catalog = await admin.request('/puppet/v3/catalog/n1.test?environment=production', {
    headers: { accept: 'application/json' },
  });
  expect(catalog.json.resources).toContainEqual(expect.objectContaining({ type: 'Notify', title: 'sum 3' }));
});
