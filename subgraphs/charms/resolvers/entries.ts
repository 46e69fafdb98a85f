import { loginKey } from '../../../platform/caller.js';
import type { ReferenceResolvers } from '../../../platform/graph/subgraph.js';
import type { BundleResolvers, Resolvers } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import type { Account, Node } from '../models.js';
import { blurbOf } from '../service/contents.js';
import {
  bundlesDeploying,
  charmsNamed,
  entriesOwnedBy,
  findEntry,
  latestOf,
  permissionsOf,
} from '../service/entries.js';
import { readInfo } from '../service/info.js';
import { revisionsOf } from '../service/revision-lists.js';
import { entryDownloadsPerDay } from '../service/statistics.js';

const entryFields = {
  slug: ({ owner, name }) => `~${owner}/${name}`,
  owner: ({ owner }) => ({ login: owner }),
  async summary(entry, _, context) {
    const latest = await latestOf(context, entry);
    return latest && (await blurbOf(context, latest)).summary;
  },
  latest: (entry, { channel, series }, context) => latestOf(context, entry, channel, series),
  revisions: (entry, { channel, ...page }, context) => revisionsOf(context, entry, channel, page),
  downloadsPerDay: (entry, { days }, context) => entryDownloadsPerDay(context, entry, days),
  commonInfo: (entry, { keys }, context) => readInfo(context, entry.entryKey, keys),
  permissions: (entry, { channel }, context) => permissionsOf(context, entry, channel),
} satisfies BundleResolvers;

export const entryResolvers: Resolvers = {
  CharmStoreEntry: { __resolveType: ({ kind }) => (kind === 'CHARM' ? 'Charm' : 'Bundle') },
  Charm: { ...entryFields, bundles: (charm, page, context) => bundlesDeploying(context, charm, page) },
  Bundle: entryFields,
  Node: { charms: ({ charmIds }, page, context) => charmsNamed(context, charmIds, page) },
  Account: {
    charms: ({ login }, listing, context) => entriesOwnedBy(context, 'CHARM', login, listing),
    bundles: ({ login }, listing, context) => entriesOwnedBy(context, 'BUNDLE', login, listing),
    charmDownloads: ({ login }, _, { loaders }) => loaders.downloadsByOwner(loginKey(login)),
  },
};

export const references: ReferenceResolvers<Context> = {
  Charm: ({ slug }: { slug: string }, context) => findEntry(context, 'CHARM', slug),
  Bundle: ({ slug }: { slug: string }, context) => findEntry(context, 'BUNDLE', slug),
  Account: (account: Account) => account,
  Node: (node: Node) => node,
};
