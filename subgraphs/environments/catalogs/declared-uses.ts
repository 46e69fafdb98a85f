// What compiler/ruby/module_use.rb finds in a compile, for a catalog that needs none.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../../../platform/text.js';
import { type DirectoryEnvironment, moduleFolders } from '../code/code-folder.js';
import type { DeclaredResource, ModuleUse } from '../compiler/protocol.js';

const SOURCE = /^puppet:\/\/[^/]*\/modules\/([a-z][a-z0-9_]*)/;
const NAME = /^\w+$/;
/** Puppet's own, so that most catalogs need no look at the disk. */
const BUILT_IN = new Set(
  'exec file filebucket group notify package resources schedule service stage tidy user'.split(' '),
);

export function declaredUses(
  environment: DirectoryEnvironment,
  resources: readonly DeclaredResource[],
): ModuleUse[] {
  const uses: ModuleUse[] = [];
  const plugins = new Map<string, 'NATIVE_TYPE' | 'PROVIDER'>();
  for (const { type: given, parameters } of resources) {
    const type = given.toLowerCase();
    if (!NAME.test(type)) continue;
    if (!BUILT_IN.has(type)) plugins.set(`type/${type}`, 'NATIVE_TYPE');
    const provider = isRecord(parameters) && parameters.provider;
    if (typeof provider === 'string' && NAME.test(provider))
      plugins.set(`provider/${type}/${provider}`, 'PROVIDER');
    for (const name of sourcedModules(parameters)) uses.push({ name, kinds: ['FILE'] });
  }
  const modules = plugins.size > 0 ? moduleFolders(environment) : [];
  for (const [plugin, kind] of plugins) {
    const supplier = modules.find(({ folder }) => existsSync(join(folder, `lib/puppet/${plugin}.rb`)));
    if (supplier) uses.push({ name: supplier.name, kinds: [kind] });
  }
  return uses;
}

function sourcedModules(value: unknown): string[] {
  if (typeof value === 'string') return SOURCE.exec(value)?.slice(1) ?? [];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(sourcedModules) : [];
}
