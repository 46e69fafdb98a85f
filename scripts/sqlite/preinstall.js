// Makes better-sqlite3 compile through node-gyp.js. One package cannot set another's environment, but npm runs every
// "preinstall" before any "install", and starts each script's PATH with that package's own node_modules/.bin.
import { existsSync, mkdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const sqlite = createRequire(import.meta.url)
  .resolve.paths('better-sqlite3')
  ?.map((folder) => join(folder, 'better-sqlite3'))
  .find((folder) => existsSync(folder));

// Windows runs no script through a link, and its Node comes without headers.
if (sqlite && process.platform !== 'win32') {
  const bin = join(realpathSync(sqlite), 'node_modules', '.bin');
  const link = join(bin, 'node-gyp');
  mkdirSync(bin, { recursive: true });
  rmSync(link, { force: true });
  symlinkSync(relative(bin, fileURLToPath(new URL('node-gyp.js', import.meta.url))), link);
}
