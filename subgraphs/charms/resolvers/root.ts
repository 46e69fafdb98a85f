import { requireCatalogueAccess } from '../../../platform/access.js';
import type { Resolvers } from '../../../schema/generated/charms.js';
import { parseId } from '../ids.js';
import { readCounters } from '../service/counters.js';
import { addDownloads, recordDownload } from '../service/counting.js';
import { callerByMacaroon, delegate, viewerOf } from '../service/credentials.js';
import { beginLogin, discharge, finishLogin, loginResult, newMacaroon } from '../service/discharger.js';
import { findEntry, listEntries, promulgatedBy } from '../service/entries.js';
import { updateInfo } from '../service/info.js';
import { addLogs, listLogs } from '../service/logs.js';
import { lookUp, resolveForReading } from '../service/lookup.js';
import { setPermissions } from '../service/permissions.js';
import { promulgate } from '../service/promulgation.js';
import { deleteRevision, publish } from '../service/publishing.js';
import { addStreamRevision, uploadResource } from '../service/resources.js';
import { expandId, listChanges } from '../service/revision-lists.js';
import { search } from '../service/search.js';
import { storeDownloadsPerDay } from '../service/statistics.js';
import { readVersion, runChecks } from '../service/status.js';
import { reuploadCharm, uploadCharm } from '../service/upload.js';
import { charmSettings } from '../settings.js';

export const rootResolvers: Resolvers = {
  Query: {
    charm: (_, { id }, context) => findEntry(context, 'CHARM', id),
    bundle: (_, { id }, context) => findEntry(context, 'BUNDLE', id),
    charms: (_, listing, context) => listEntries(context, 'CHARM', listing),
    bundles: (_, listing, context) => listEntries(context, 'BUNDLE', listing),
    charmStoreRevision: (_, { id }, context) => resolveForReading(context, parseId(id)),
    charmStoreLookup: (_, { ids }, context) => lookUp(context, ids),
    charmStoreRevisions: (_, { id, ...page }, context) => expandId(context, id, page),
    searchCharmStore: (_, request, context) => search(context, request),
    charmStoreChanges: (_, request, context) => listChanges(context, request),
    charmStoreCounters: (_, request, context) => readCounters(context, request),
    charmDownloadsPerDay: (_, { days, owner }, context) => storeDownloadsPerDay(context, days, owner),
    charmStoreLogs: (_, request, context) => listLogs(context, request),
    charmStore(_, __, context) {
      requireCatalogueAccess(context);
      return {};
    },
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
    updateCharmExtraInfo: (_, { id, values }, context) => updateInfo(context, 'extra', id, values),
    updateCharmCommonInfo: (_, { id, values }, context) => updateInfo(context, 'common', id, values),
    recordCharmDownload: (_, { id }, context) => recordDownload(context, id),
    addCharmDownloads: (_, { downloads }, context) => addDownloads(context, downloads),
    addCharmResourceRevision: (_, { id, stream }, context) => addStreamRevision(context, id, stream),
    uploadCharmResource: (_, { input }, context) => uploadResource(context, input),
    addCharmLogs: (_, { logs }, context) => addLogs(context, logs),
    delegateCharmStoreAccess: (_, __, context) => delegate(context),
    finishMacaroonLogin: (_, { visit, signer }, context) => finishLogin(context, visit, signer),
  },
  CharmStore: {
    version: readVersion,
    series: (_, __, { settings }) => [...settings.of(charmSettings).charmSeries],
    checks: (_, __, context) => runChecks(context),
    viewer: (_, __, context) => viewerOf(context),
  },
};
