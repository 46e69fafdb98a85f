import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { SERVER_FOLDERS } from '../../scripts/build-steps.js';
import { scratchFolder } from '../support/scratch.js';

/** A copy of the sources, with nothing generated or built, to change freely. */
export function copySources() {
  const folder = scratchFolder();
  const files = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];
  for (const name of [...SERVER_FOLDERS, 'dashboard', 'scripts', ...files])
    cpSync(packagePath(name), join(folder, name), {
      recursive: true,
      filter: (path) => !/generated(\.ts)?$/.test(path),
    });
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'));
  const edit = (file: string, found: string, replacement: string) => {
    const text = readFileSync(join(folder, file), 'utf8');
    expect(text).toContain(found);
    writeFileSync(join(folder, file), text.replace(found, replacement));
  };
  return { folder, edit };
}
