import { readFileSync, readdirSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { packagePath } from '../../platform/package-root.js';

export function releasePath(version: string, ...names: string[]) {
  return packagePath('test', 'releases', version, ...names);
}

export const RELEASES = readdirSync(packagePath('test', 'releases')).filter((name) => /^\d/.test(name));

export function readStored(version: string, name: string) {
  const bytes = readFileSync(releasePath(version, name));
  return name.endsWith('.gz') ? gunzipSync(bytes) : bytes;
}
