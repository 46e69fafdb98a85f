import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

// This file runs from platform/ under the tests and from dist/platform/ once built.
const parent = dirname(import.meta.dirname);
const root = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

/** The path of a file that ships with fleetgraph, given from the repository's top. */
export function packagePath(...segments: string[]): string {
  return join(root, ...segments);
}

export const { version: VERSION } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
};
