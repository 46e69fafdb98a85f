// Compares what an agent acts on. Versions, ids and the places of manifests are left out.
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { conflict } from '../../platform/errors.js';
import { parseKeepingDigits } from '../../platform/json-text.js';

const names = z.array(z.string()).default([]);
const catalogShape = z.object({
  environment: z.string(),
  classes: names,
  edges: z.array(z.object({ source: z.string(), target: z.string() })),
  resources: z.array(
    z.object({
      type: z.string(),
      title: z.string(),
      tags: names,
      exported: z.boolean().default(false),
      parameters: z.record(z.string(), z.unknown()).default({}),
      sensitive_parameters: names,
    }),
  ),
});

export type Catalog = z.infer<typeof catalogShape>;
type Resource = Catalog['resources'][number];

export interface Difference {
  /** A resource such as `File[/etc/motd]`, or `catalog`. */
  subject: string;
  /** A parameter, or in brackets something else about the subject. */
  attribute: string;
  /** Null where that side has none. */
  old: unknown;
  new: unknown;
}

const HIDDEN = '[sensitive]';

export function readCatalog(json: string): Catalog {
  const { data } = catalogShape.safeParse(parseKeepingDigits(json));
  if (!data) throw conflict('The answer is not a catalog.');
  return data;
}

function byReference({ resources }: Catalog): Map<string, Resource> {
  return new Map(resources.map((resource) => [`${resource.type}[${resource.title}]`, resource]));
}

function differ(subject: string, attribute: string, before: unknown, after: unknown): Difference[] {
  return isDeepStrictEqual(before, after)
    ? []
    : [{ subject, attribute, old: before ?? null, new: after ?? null }];
}

/** Shows only the members that the other side lacks. */
function differAsSets(subject: string, attribute: string, before: string[], after: string[]): Difference[] {
  const without = (items: string[], others: Set<string>): string[] =>
    items.filter((item) => !others.has(item));
  return differ(subject, attribute, without(before, new Set(after)), without(after, new Set(before)));
}

function compareResource(subject: string, before: Resource, after: Resource): Difference[] {
  const sensitive = [...before.sensitive_parameters, ...after.sensitive_parameters];
  const parameters = Object.keys({ ...before.parameters, ...after.parameters })
    .flatMap((name) => differ(subject, name, before.parameters[name], after.parameters[name]))
    .map((found) =>
      sensitive.includes(found.attribute) || JSON.stringify(found).includes('"__ptype":"Sensitive"')
        ? { ...found, old: HIDDEN, new: HIDDEN }
        : found,
    );
  return [
    ...parameters,
    ...differ(subject, '(exported)', before.exported, after.exported),
    ...differAsSets(subject, '(sensitive)', before.sensitive_parameters, after.sensitive_parameters),
    ...differAsSets(subject, '(tags)', before.tags, after.tags),
  ];
}

export function compareCatalogs(before: Catalog, after: Catalog): Difference[] {
  const [old, ours] = [byReference(before), byReference(after)];
  const inBoth = (reference: string): boolean => old.has(reference) && ours.has(reference);
  const resources = [...new Set([...old.keys(), ...ours.keys()])].flatMap((reference) => {
    const [first, second] = [old.get(reference), ours.get(reference)];
    if (first && second) return compareResource(reference, first, second);
    return differ(reference, '(present)', Boolean(first), Boolean(second));
  });
  const edgesOf = ({ edges }: Catalog): string[] =>
    edges.flatMap(({ source, target }) => (inBoth(source) && inBoth(target) ? `${source} > ${target}` : []));
  // Resources with no relationship are applied in this order.
  const [oldOrder, ourOrder] = [[...old.keys()].filter(inBoth), [...ours.keys()].filter(inBoth)];
  const moved = oldOrder.findIndex((reference, index) => reference !== ourOrder[index]);
  return [
    ...differ('catalog', '(environment)', before.environment, after.environment),
    ...differAsSets('catalog', '(classes)', before.classes, after.classes),
    ...resources,
    ...differAsSets('catalog', '(containment)', edgesOf(before), edgesOf(after)),
    ...differ('catalog', '(first out of order)', oldOrder[moved], ourOrder[moved]),
  ];
}
