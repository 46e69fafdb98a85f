import { readFileSync, readdirSync } from 'node:fs';
import { packagePath } from '../../platform/package-root.js';

/** Its steps build on each other, so it has a test of its own. */
export const TUTORIAL = 'docs/tutorial.md';

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(packagePath('docs')).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(packagePath(path), 'utf8') }));

/** The page and the first group of every match. */
export function found(pattern: RegExp) {
  return pages.flatMap(({ path, text }) => [...text.matchAll(pattern)].map((match) => [path, match[1]!]));
}
