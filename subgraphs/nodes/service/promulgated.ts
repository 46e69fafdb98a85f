import { asSystem } from '../../../platform/caller.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { charmNameOf } from '../rules/charm-ids.js';
import { PromulgatedCharms } from './promulgated.generated.js';

/** For each owner, the names that lead to their charms when an id gives no owner. */
export async function promulgatedNames(
  context: BaseContext,
  ownerKeys: readonly string[],
): Promise<string[][]> {
  const { promulgatedCharms } = await context.graph.run(
    PromulgatedCharms,
    { owners: [...ownerKeys] },
    asSystem(context),
  );
  const found = promulgatedCharms.flatMap(({ slug }) => charmNameOf(slug) ?? []);
  const byOwner = groupBy(found, ({ ownerKey }) => ownerKey);
  return ownerKeys.map((key) => byOwner.get(key)?.map(({ name }) => name) ?? []);
}
