import { linkToAccount } from '../../platform/account-links.js';
import { requireCatalogueAccess } from '../../platform/access.js';
import { grantBlobDownload } from '../../platform/blobs/downloads.js';
import { loginKey } from '../../platform/caller.js';
import { withFilter } from '../../platform/graph/arguments.js';
import { onBehalfOf } from '../../platform/graph/on-behalf.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import { VERSION } from '../../platform/package-root.js';
import type { BundleResolvers, BundleRevisionResolvers, Resolvers } from '../../schema/generated/charms.js';
import type { Context } from './context.js';
import { NO_SERVICE_SETTINGS } from './formats/bundle.js';
import { NO_REQUIREMENTS } from './formats/requirements.js';
import { spanOfDays } from './rules/days.js';
import { fromOlderSearch } from './rules/older-search.js';
import { formatId, parseId } from './rules/ids.js';
import type { Account, CharmStoreEntry } from './models.js';
import { idOf } from './rules/resolution.js';
import { BUNDLE_SERIES } from './rules/series.js';
import { aclsOf, isPublic } from './service/access.js';
import { bundlesContaining } from './service/containment.js';
import {
  blobOf,
  blurbOf,
  bundleOf,
  charmOf,
  contentOf,
  diagramOf,
  grantFile,
  iconOf,
  metadataOf,
} from './service/contents.js';
import { readCounters } from './service/counters.js';
import { acknowledgeDownload, addDownloads, grantArchive } from './service/counting.js';
import { callerByMacaroon, delegate, viewerOf } from './service/credentials.js';
import { beginLogin, discharge, finishLogin, loginResult, newMacaroon } from './service/discharger.js';
import {
  ANY_ARCHITECTURE,
  bundlesDeploying,
  charmsNamed,
  entriesOwnedBy,
  entryOf,
  findEntry,
  latestOf,
  listEntries,
  permissionsOf,
  promulgatedBy,
} from './service/entries.js';
import { readInfo, updateInfo } from './service/info.js';
import { addLogs, listLogs } from './service/logs.js';
import { lookUp, resolveForReading } from './service/lookup.js';
import { setPermissions } from './service/permissions.js';
import { promulgate } from './service/promulgation.js';
import { deleteRevision, publish } from './service/publishing.js';
import { addStreamRevision, findResource, uploadResource } from './service/resources.js';
import { expandId, historyOf, listChanges, relatedTo, revisionsOf } from './service/revision-lists.js';
import { search } from './service/search.js';
import { entryDownloadsPerDay, statisticsOf, storeDownloadsPerDay } from './service/statistics.js';
import { runChecks } from './service/status.js';
import { reuploadCharm, uploadCharm } from './service/upload.js';
import { charmSettings } from './settings.js';
import { charmStandings } from './service/standings.js';

const slugOf = ({ owner, name }: CharmStoreEntry): string => `~${owner}/${name}`;

const entryFields = {
  id: slugOf,
  slug: slugOf,
  ownerLogin: ({ owner }) => owner,
  owner: ({ owner }, _, context) => linkToAccount(context, owner),
  async summary(entry, _, context) {
    const latest = await latestOf(context, entry, 'PUBLISHED', null, ANY_ARCHITECTURE);
    return latest && (await blurbOf(context, latest)).summary;
  },
  latest: (entry, { channel, series }, context) => latestOf(context, entry, channel, series),
  revisions: (entry, { channel, ...page }, context) => revisionsOf(context, entry, channel, page),
  downloadsByDay: (entry, { days }, context) => entryDownloadsPerDay(context, entry, days),
  downloadsPerDay: (entry, { days }, context) => entryDownloadsPerDay(context, entry, days),
  commonInfo: (entry, { keys }, context) => readInfo(context, entry.entryKey, keys),
  permissions: (entry, { channel }, context) => permissionsOf(context, entry, channel),
} satisfies BundleResolvers;

const revisionFields = {
  id: (view) => formatId(idOf(view)),
  ownerId: (view) => formatId(idOf(view, false)),
  promulgatedId: (view) => (view.aliasRevision === null ? null : formatId(idOf(view, true))),
  series: ({ series }) => series || null,
  number: (view) => idOf(view).revision ?? view.revision,
  entry: (view, _, context) => entryOf(context, view),
  owner: ({ owner }, _, context) => linkToAccount(context, owner),
  publishedAt: ({ published, publishedAt }) => (published ? publishedAt : null),
  public: (view, _, context) => isPublic(context, view),
  permissions: ({ acls, channel }) => aclsOf(acls, channel),
  summary: async (view, _, context) => (await blurbOf(context, view)).summary,
  description: async (view, _, context) => (await blurbOf(context, view)).description,
  tags: async (view, _, context) => (await blurbOf(context, view)).tags,
  readme: (view, _, context) => contentOf(context, view, 'readme'),
  async readmeHtml(view, _, context) {
    const readme = await contentOf(context, view, 'readme');
    return readme && context.rendered.htmlOf(context.allowance, view.sha256, readme);
  },
  warnings: (view, _, context) => contentOf(context, view, 'warnings'),
  archive: (view, { counted }, context) => grantArchive(context, view, counted),
  files: (view, _, context) => contentOf(context, view, 'files'),
  file: (view, { path }, context) => grantFile(context, view, path),
  extraInfo: (view, { keys }, context) => readInfo(context, view.id, keys),
  statistics: (view, _, context) => statisticsOf(context, view),
  history: (view, page, context) => historyOf(context, view, page),
} satisfies BundleRevisionResolvers;

export const resolvers: Resolvers = {
  Query: {
    charm: (_, { id }, context) => findEntry(context, 'CHARM', id),
    bundle: (_, { id }, context) => findEntry(context, 'BUNDLE', id),
    charms: (_, listing, context) => listEntries(context, 'CHARM', withFilter(listing)),
    bundles: (_, listing, context) => listEntries(context, 'BUNDLE', withFilter(listing)),
    charmStoreRevision: (_, { id }, context) => resolveForReading(context, parseId(id)),
    charmStoreLookup: (_, { ids }, context) => lookUp(context, ids),
    charmStoreRevisions: (_, { id, ...page }, context) => expandId(context, id, page),
    charmStoreSearch: (_, request, context) => search(context, request),
    searchCharmStore: (_, request, context) => search(context, fromOlderSearch(request)),
    charmStoreChanges: (_, { from, to, ...request }, context) =>
      listChanges(context, withFilter({ ...request, ...spanOfDays(from, to) })),
    charmStoreCounters: (_, request, context) => readCounters(context, request),
    charmDownloadsByDay: (_, { days, owner }, context) => storeDownloadsPerDay(context, days, owner),
    charmDownloadsPerDay: (_, { days, owner }, context) => storeDownloadsPerDay(context, days, owner),
    charmStoreLogs: (_, request, context) => listLogs(context, withFilter(request)),
    charmStore(_, __, context) {
      requireCatalogueAccess(context);
      return {};
    },
    charmStandings: (_, { ids, caller }, context) => charmStandings(onBehalfOf(context, caller), ids),
    promulgatedCharms: (_, { owners }, context) => promulgatedBy(context, owners),
    newMacaroon: (_, { location }, context) => newMacaroon(context, location),
    macaroonCaller: (_, { candidates }, context) => callerByMacaroon(context, candidates),
    macaroonDischarge: (_, { caveatId, signer }, context) => discharge(context, caveatId, signer),
    macaroonLogin: (_, { caveatId }, context) => beginLogin(context, caveatId),
    macaroonLoginResult: (_, { wait }, context) => loginResult(context, wait),
  },
  Mutation: {
    uploadCharm: (_, { input }, context) => uploadCharm(context, input),
    reuploadCharm: (_, { id, sha384 }, context) => reuploadCharm(context, id, sha384),
    deleteCharmRevision: (_, { id }, context) => deleteRevision(context, id),
    publishCharm: (_, { id, published }, context) => publish(context, id, published),
    promulgateCharm: (_, { id, promulgated }, context) => promulgate(context, id, promulgated),
    setCharmPermissions: (_, change, context) => setPermissions(context, change),
    updateCharmExtraInfo: (_, update, context) => updateInfo(context, 'extra', update),
    updateCharmCommonInfo: (_, update, context) => updateInfo(context, 'common', update),
    recordCharmDownload: (_, { id }, context) => acknowledgeDownload(context, id),
    addCharmDownloads: (_, { downloads }, context) => addDownloads(context, downloads),
    addCharmResourceRevision: (_, { id, stream }, context) => addStreamRevision(context, id, stream),
    uploadCharmResource: (_, { input }, context) => uploadResource(context, input),
    addCharmLogs: (_, { logs, exactNumbers }, context) => addLogs(context, logs, exactNumbers === true),
    delegateCharmStoreAccess: (_, __, context) => delegate(context),
    finishMacaroonLogin: (_, { visit, signer }, context) => finishLogin(context, visit, signer),
  },
  CharmStore: {
    version: () => VERSION,
    series: (_, __, { settings }) => [...settings.of(charmSettings).charmSeries],
    checks: (_, __, context) => runChecks(context),
    viewer: (_, __, context) => viewerOf(context),
  },
  CharmStoreEntry: { __resolveType: ({ kind }) => (kind === 'CHARM' ? 'Charm' : 'Bundle') },
  Charm: {
    ...entryFields,
    latest: (charm, { channel, series, architecture }, context) =>
      latestOf(context, charm, channel, series, architecture),
    bundles: (charm, page, context) => bundlesDeploying(context, charm, page),
  },
  Bundle: entryFields,
  Node: { charms: ({ charmIds }, page, context) => charmsNamed(context, charmIds, page) },
  Article: {
    charms: ({ charmSlugs }, _, context) =>
      Promise.all(charmSlugs.map((slug) => findEntry(context, 'CHARM', slug))),
  },
  CharmDayCount: { count: ({ downloads }) => downloads },
  Account: {
    charms: ({ login }, listing, context) => entriesOwnedBy(context, 'CHARM', login, withFilter(listing)),
    bundles: ({ login }, listing, context) => entriesOwnedBy(context, 'BUNDLE', login, withFilter(listing)),
    charmDownloads: ({ login }, _, { loaders }) => loaders.downloadsByOwner(loginKey(login)),
  },
  CharmStoreRevision: {
    __resolveType: ({ series }) => (series === BUNDLE_SERIES ? 'BundleRevision' : 'CharmRevision'),
  },
  CharmRevision: {
    ...revisionFields,
    bases: ({ bases }) => bases ?? [],
    metadata: async (view, _, context) => ({
      displayName: null,
      links: [],
      ...NO_REQUIREMENTS,
      ...(await metadataOf(context, view)),
    }),
    config: (view, _, context) => contentOf(context, view, 'config'),
    actions: async (view, _, context) =>
      (await contentOf(context, view, 'actions')).map((action) => ({
        parallel: false,
        executionGroup: null,
        ...action,
      })),
    iconSvg: (view, _, context) => iconOf(context, view),
    related: (view, page, context) => relatedTo(context, view, page),
    containingBundles: (view, options, context) => bundlesContaining(context, view, options),
    resource: (view, wanted, context) => findResource(context, view, wanted),
  },
  BundleRevision: {
    ...revisionFields,
    defaultSeries: async (view, _, context) => (await bundleOf(context, view)).series,
    defaultBase: async (view, _, context) => (await bundleOf(context, view)).defaultBase ?? null,
    declaredName: async (view, _, context) => (await bundleOf(context, view)).name ?? null,
    kubernetes: async (view, _, context) => (await bundleOf(context, view)).kubernetes ?? false,
    saas: async (view, _, context) => (await bundleOf(context, view)).saas ?? [],
    links: async (view, _, context) => (await bundleOf(context, view)).links ?? [],
    services: async (view, _, context) =>
      (await bundleOf(context, view)).services.map((service) => ({ ...NO_SERVICE_SETTINGS, ...service })),
    machines: async (view, _, context) =>
      (await bundleOf(context, view)).machines.map((machine) => ({ base: null, ...machine })),
    relations: async (view, _, context) => (await bundleOf(context, view)).relations,
    unitCount: async (view, _, context) => (await bundleOf(context, view)).unitCount,
    machineCount: async (view, _, context) => (await bundleOf(context, view)).machineCount,
    diagramSvg: (view, _, context) => diagramOf(context, view),
  },
  BundleService: { charm: (service, _, context) => charmOf(context, service) },
  CharmResource: { content: (resource, _, context) => grantBlobDownload(context, blobOf(resource)) },
  CharmStoreReceipt: { warnings: ({ view }, _, context) => contentOf(context, view, 'warnings') },
};

export const references: ReferenceResolvers<Context> = {
  Charm: ({ slug }: { slug: string }, context) => findEntry(context, 'CHARM', slug),
  Bundle: ({ slug }: { slug: string }, context) => findEntry(context, 'BUNDLE', slug),
  Account: (account: Account) => account,
};
