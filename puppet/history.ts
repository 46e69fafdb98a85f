// What the histories of nodes and of environments have in common.
import { setting } from '../platform/settings.js';
import { DAY_MS } from '../platform/units.js';

export const historySettings = {
  historyRetentionDays: setting.integer(
    "days to keep nodes' changes and environments' deploys; 0 keeps all",
    90,
    0,
    36_500,
  ),
};

/** What is older than this goes. Null if everything stays. */
export function historyCutoff({
  historyRetentionDays: days,
}: {
  historyRetentionDays: number;
}): number | null {
  return days === 0 ? null : Date.now() - days * DAY_MS;
}

/** A module folder, with what its metadata.json says. */
export interface ModuleVersion {
  name: string;
  slug: string | null;
  version: string | null;
}

/** Each side is null where the module is absent. */
export interface ModulePair<Module> {
  name: string;
  before: Module | null;
  after: Module | null;
}

/** Every module of either list with its namesake in the other, by name. */
export function pairModules<Module extends ModuleVersion>(
  earlier: readonly Module[],
  later: readonly Module[],
): ModulePair<Module>[] {
  const before = new Map(earlier.map((module) => [module.name, module]));
  const after = new Map(later.map((module) => [module.name, module]));
  return [...new Set([...before.keys(), ...after.keys()])]
    .sort()
    .map((name) => ({ name, before: before.get(name) ?? null, after: after.get(name) ?? null }));
}

export function releasesDiffer({ before, after }: ModulePair<ModuleVersion>): boolean {
  return !before || !after || before.slug !== after.slug || before.version !== after.version;
}

/** How to find a module that a caller names by its slug, such as `acme-web`, or by its folder, such as `web`. */
export function moduleNamed(written: string): { moduleKey: string } | { name: string } {
  const key = written.trim().toLowerCase().replace('/', '-');
  return key.includes('-') ? { moduleKey: key } : { name: key };
}
