import type { CompiledModuleUse, ModuleUseKind } from '../../../schema/generated/nodes.js';
import { sortedSet } from './names.js';

/** What a node's latest catalog and report show of its code. */
export interface Evidence {
  catalogClasses: readonly string[];
  /** Null until a catalog is made here. */
  catalogUses: readonly CompiledModuleUse[] | null;
  reportClasses: readonly string[];
  reportTypes: readonly string[];
}

const KINDS: readonly ModuleUseKind[] = [
  'CLASS',
  'DEFINED_TYPE',
  'NATIVE_TYPE',
  'PROVIDER',
  'FUNCTION',
  'TYPE_ALIAS',
  'TEMPLATE',
  'DATA',
  'FILE',
  'REPORTED_TYPE',
];

export function moduleNameOf(name: string): string {
  return name.split('::', 1)[0] ?? name;
}

/** In one order and without repeats, so that equal compiles store equal rows. */
export function canonicalUses(uses: readonly CompiledModuleUse[]): CompiledModuleUse[] {
  const kinds = kindsByModule({ catalogUses: uses, catalogClasses: [], reportClasses: [], reportTypes: [] });
  return sortedSet(kinds.keys()).map((name) => ({ name, kinds: inOrder(kinds.get(name)) }));
}

export function inOrder(kinds: ReadonlySet<ModuleUseKind> | undefined): ModuleUseKind[] {
  return KINDS.filter((kind) => kinds?.has(kind));
}

/** By the names of modules, which need not be installed. */
export function kindsByModule(evidence: Evidence): Map<string, Set<ModuleUseKind>> {
  const { catalogUses, catalogClasses, reportClasses, reportTypes } = evidence;
  const found = new Map<string, Set<ModuleUseKind>>();
  const add = (name: string, kind: ModuleUseKind): unknown =>
    found.set(name, (found.get(name) ?? new Set<ModuleUseKind>()).add(kind));
  for (const { name, kinds } of catalogUses ?? []) for (const kind of kinds) add(name, kind);
  for (const name of [...catalogClasses, ...reportClasses]) add(moduleNameOf(name), 'CLASS');
  for (const type of reportTypes) {
    const name = moduleNameOf(type);
    // That `service` is a type of the module `service` is a guess, where a compile knows.
    if (catalogUses && (name === type || found.get(name)?.has('DEFINED_TYPE'))) continue;
    add(name, 'REPORTED_TYPE');
  }
  return found;
}
