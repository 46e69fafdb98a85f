import { LivingAccounts } from './account-links.generated.js';
import { asSystem } from './caller.js';
import { type Loader, batchLoader } from './database/loaders.js';
import type { BaseContext } from './graph/subgraph.js';

type AccountLink = { login: string } | null;

const loaders = new WeakMap<BaseContext, Loader<string, AccountLink>>();

/**
 * What a field of type `Account` resolves to outside the users subgraph: null once the account is removed. The gateway
 * would answer a bare reference's `login` by itself, and notice the removal only if more were selected.
 */
export function linkToAccount(context: BaseContext, login: string): Promise<AccountLink> {
  let load = loaders.get(context);
  if (!load) {
    load = batchLoader(async (logins) => {
      // The loader holds its own key, which would keep the whole request in memory until a full collection.
      loaders.delete(context);
      const { livingAccounts } = await context.graph.run(
        LivingAccounts,
        { logins: [...logins] },
        asSystem(context),
      );
      const living = new Set(livingAccounts);
      return logins.map((wanted) => (living.has(wanted) ? { login: wanted } : null));
    });
    loaders.set(context, load);
  }
  return load(login);
}
