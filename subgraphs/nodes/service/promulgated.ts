import { asSystem } from '../../../platform/caller.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { type CharmName, charmNameOf } from '../charm-ids.js';
import { PromulgatedCharms, type PromulgatedCharmsResult } from './promulgated.generated.js';

/** For each owner, the names that lead to their charms when an id gives no owner. */
export async function promulgatedNames(
  context: BaseContext,
  ownerKeys: readonly string[],
): Promise<string[][]> {
  const owner = ownerKeys.length === 1 ? ownerKeys[0] : null;
  const found: CharmName[] = [];
  let after: string | null = null;
  do {
    const { charms }: PromulgatedCharmsResult = await context.graph.run(
      PromulgatedCharms,
      { owner, after },
      asSystem(context),
    );
    found.push(...charms.items.flatMap(({ slug }) => charmNameOf(slug) ?? []));
    after = charms.pageInfo.hasNextPage ? charms.pageInfo.endCursor : null;
  } while (after !== null);
  const byOwner = groupBy(found, ({ ownerKey }) => ownerKey);
  return ownerKeys.map((key) => byOwner.get(key)?.map(({ name }) => name) ?? []);
}
