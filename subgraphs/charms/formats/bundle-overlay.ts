import { type Overlay, Plain, type YamlNode, mappingOf, resolvePlain } from './yaml.js';

const isBlank = (node: YamlNode | undefined): boolean =>
  node == null || (node instanceof Plain && resolvePlain(node.toString()) === null);

const listOf = (node: YamlNode | undefined): YamlNode[] => (Array.isArray(node) ? node : []);

/** Mappings merge key by key, a blank value removes its key, and any other replaces it. */
function merge(base: YamlNode | undefined, later: YamlNode): YamlNode {
  const [before, changes] = [mappingOf(base), mappingOf(later)];
  if (!before || !changes) return later;
  const merged = new Map(Object.entries(before));
  for (const [key, value] of Object.entries(changes)) {
    if (isBlank(value)) merged.delete(key);
    else merged.set(key, merge(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

function endsOf(relation: YamlNode): string[] {
  return listOf(relation).flatMap((end) =>
    typeof end === 'string' || end instanceof Plain ? end.toString().split(':', 1) : [],
  );
}

/** Juju reads the later documents of bundle.yaml as changes to the first. Bundles with `services` had none. */
export const bundleOverlay: Overlay = {
  appliesTo: (first) => mappingOf(first)?.applications !== undefined,
  apply(base, later) {
    const [before, changes] = [mappingOf(base), mappingOf(later)];
    if (!before || !changes) return later;
    const { relations, machines, ...others } = changes;
    const removed = [changes.applications, changes.saas].flatMap((group) =>
      Object.entries(mappingOf(group) ?? {}).flatMap(([name, value]) => (isBlank(value) ? name : [])),
    );
    const kept = listOf(before.relations).filter(
      (pair) => !endsOf(pair).some((end) => removed.includes(end)),
    );
    const given = Object.fromEntries(Object.entries(others).filter(([, value]) => !isBlank(value)));
    return {
      ...mappingOf(merge(before, given)),
      ...(!isBlank(machines) && { machines }),
      relations: [...kept, ...(isBlank(relations) ? [] : [relations ?? null].flat())],
    };
  },
};
