import { existsSync } from 'node:fs';
import { isRecord } from '../../../platform/text.js';
import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { readConfFile } from '../../../puppet/path-rules/conf-setting.js';
import { parseRubyYaml } from './ruby-yaml.js';

/** What a routes.yaml says to a server, under the names of the settings that it overrides: `node_terminus`. */
export function readRoutes(file: string | null): ReadonlyMap<string, string> {
  return file !== null && existsSync(file) ? readConfFile(file, parseRoutes) : new Map();
}

function parseRoutes(text: string): Map<string, string> {
  const document = parseRubyYaml(text) ?? {};
  const routes = isRecord(document) ? (document['server'] ?? document['master'] ?? {}) : null;
  if (!isRecord(routes)) throw new ConfError('expected a hash under "server"');
  const found = new Map<string, string>();
  for (const [subject, route] of Object.entries(routes)) {
    if (!isRecord(route)) throw new ConfError(`expected "terminus" or "cache" under "${subject}"`);
    const { terminus, cache } = route;
    if (typeof terminus === 'string') found.set(`${subject}_terminus`, terminus);
    if (typeof cache === 'string') found.set(`${subject}_cache_terminus`, cache);
  }
  return found;
}
