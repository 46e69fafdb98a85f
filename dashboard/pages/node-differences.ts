// Reads what two nodes have, and sets it side by side.
import { run } from '../api/client.js';
import type { ListPage } from '../api/lists.js';
import { ComparedModules, ComparedNode, ComparedResources } from './node-comparison.generated.js';
import { flattenFacts } from './node-facts.js';
import type { NodeRow } from './rows.generated.js';

const PAGE_SIZE = 1000;

export const SECTIONS = ['Facts', 'Classes', 'Modules', 'Resources'] as const;
export type Section = (typeof SECTIONS)[number];

type Entry = [name: string, value: unknown];

export interface Side {
  node: NodeRow;
  has: Record<Section, Map<string, unknown>>;
}

/** A value is undefined for a node that lacks the thing. */
export interface Line {
  name: string;
  values: [unknown, unknown];
  differs: boolean;
}

async function everyItem<Item>(
  read: (page: {
    first: number;
    after: string | null;
  }) => Promise<Omit<ListPage<Item>, 'totalCount'> | null | undefined>,
): Promise<Item[]> {
  const items: Item[] = [];
  let after: string | null = null;
  do {
    const page = await read({ first: PAGE_SIZE, after });
    items.push(...(page?.items ?? []));
    after = page?.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  } while (after !== null);
  return items;
}

export async function readSide(certname: string, withParameters: boolean): Promise<Side> {
  const [{ node }, modules, resources] = await Promise.all([
    run(ComparedNode, { certname }),
    everyItem(async (page) => (await run(ComparedModules, { certname, ...page })).node?.modules),
    everyItem(
      async (page) => (await run(ComparedResources, { certname, withParameters, ...page })).node?.resources,
    ),
  ]);
  if (!node) throw new Error(`There is no node ${certname}.`);
  return {
    node,
    has: {
      Facts: new Map(flattenFacts(node.facts).map(({ path, value }) => [path, value])),
      Classes: new Map(node.classes.map((name) => [name, 'declared'])),
      Modules: new Map(modules.map(({ name, slug, version }) => [slug ?? name, version ?? 'unversioned'])),
      Resources: new Map(
        resources.flatMap(({ type, title, exported, parameters }): Entry[] => [
          [`${type}[${title}]`, exported ? 'exported' : 'managed'],
          ...flattenFacts(parameters).map(({ path, value }): Entry => [`${type}[${title}] ${path}`, value]),
        ]),
      ),
    },
  };
}

export function linesOf(section: Section, [one, other]: readonly [Side, Side]): Line[] {
  const names = new Set([...one.has[section].keys(), ...other.has[section].keys()]);
  return [...names].toSorted().map((name) => {
    const values: Line['values'] = [one.has[section].get(name), other.has[section].get(name)];
    return { name, values, differs: JSON.stringify(values[0]) !== JSON.stringify(values[1]) };
  });
}
