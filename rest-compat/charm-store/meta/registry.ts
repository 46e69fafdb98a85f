import { badInput, notFound } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';
import { asObject, asStrings, fieldOf } from '../request.js';
import type { MetaEndpoint } from './endpoint.js';
import { bundlesContaining, charmRelated, revisionInfo } from './lists.js';
import { SetCharmPermissions, UpdateCharmCommonInfo, UpdateCharmExtraInfo } from './meta.generated.js';
import {
  bundleMetadata,
  charmActions,
  charmConfig,
  charmMetadata,
  idParts,
  stats,
  userOf,
} from './shapes.js';

function pick(info: unknown, key: string | null): unknown {
  if (key === null) return info;
  return isRecord(info) && Object.hasOwn(info, key) ? info[key] : undefined;
}

function infoChanges(key: string | null, value: unknown): object {
  return key === null ? asObject(value, 'The value') : { [key]: value };
}

/** Without a key both lists are replaced, and one that is missing becomes empty. */
function aclChanges(key: string | null, value: unknown): { read?: string[]; write?: string[] } {
  if (key === 'read' || key === 'write') return { [key]: asStrings(value, `The ${key} ACL`) };
  if (key !== null)
    throw notFound('unknown permission; the two are read and write', { reason: 'UNKNOWN_KEY' });
  const acls = asObject(value, 'The value');
  // A misspelt key would otherwise empty a list, and lock the caller out.
  if (Object.keys(acls).some((name) => !/^(read|write)$/i.test(name)))
    throw badInput('The value may have only the keys Read and Write.');
  return {
    read: asStrings(fieldOf(acls, 'Read'), 'Read'),
    write: asStrings(fieldOf(acls, 'Write'), 'Write'),
  };
}

const counted = (Count: number | undefined): object | undefined =>
  Count === undefined ? undefined : { Count };

/** Every name under meta/, in order. The single, `any` and bulk routes and all includes are driven by it. */
export const META_ENDPOINTS: ReadonlyMap<string, MetaEndpoint> = new Map(
  Object.entries<MetaEndpoint>({
    'archive-size': { needs: 'size', read: ({ size }) => ({ Size: size }) },
    'archive-upload-time': { needs: 'uploadedAt', read: ({ uploadedAt }) => ({ UploadTime: uploadedAt }) },
    'bundle-machine-count': { needs: 'bundleCounts', read: ({ machineCount }) => counted(machineCount) },
    'bundle-metadata': { needs: 'bundle', read: bundleMetadata },
    'bundle-unit-count': { needs: 'bundleCounts', read: ({ unitCount }) => counted(unitCount) },
    'bundles-containing': {
      switches: ['any-series', 'any-revision', 'all-results'],
      list: bundlesContaining,
    },
    'charm-actions': { needs: 'actions', read: charmActions },
    'charm-config': { needs: 'config', read: charmConfig },
    'charm-metadata': { needs: 'metadata', read: charmMetadata },
    'charm-related': { list: charmRelated },
    'common-info': {
      needs: 'commonInfo',
      keyed: true,
      keysIn: 'commonKeys',
      read: ({ entry }, _, key) => pick(entry?.commonInfo, key),
      write: (call, id, key, value) =>
        call.run(UpdateCharmCommonInfo, { id, values: infoChanges(key, value) }),
    },
    'extra-info': {
      needs: 'extraInfo',
      keyed: true,
      keysIn: 'extraKeys',
      read: ({ extraInfo }, _, key) => pick(extraInfo, key),
      write: (call, id, key, value) =>
        call.run(UpdateCharmExtraInfo, { id, values: infoChanges(key, value) }),
    },
    hash: { needs: 'hashes', read: ({ sha384 }) => ({ Sum: sha384 }) },
    hash256: { needs: 'hashes', read: ({ sha256 }) => ({ Sum: sha256 }) },
    id: { needs: 'idParts', read: idParts },
    'id-name': { needs: 'idParts', read: ({ name }) => ({ Name: name }) },
    'id-revision': { needs: 'idParts', read: ({ number }) => ({ Revision: number }) },
    'id-series': { needs: 'idParts', read: ({ series }) => ({ Series: series ?? '' }) },
    'id-user': { needs: 'idParts', read: (revision) => ({ User: userOf(revision) }) },
    manifest: {
      needs: 'files',
      read: ({ files }) => files?.map(({ path, size }) => ({ Name: path, Size: size })),
    },
    perm: {
      needs: 'permissions',
      keyed: true,
      read: ({ permissions }, _, key) =>
        key === null ? { Read: permissions?.read, Write: permissions?.write } : pick(permissions, key),
      write: (call, id, key, value) => call.run(SetCharmPermissions, { id, ...aclChanges(key, value) }),
    },
    promulgated: { needs: 'promulgated', read: ({ promulgated }) => ({ Promulgated: promulgated }) },
    'revision-info': { list: revisionInfo },
    // Nothing is cached, so `refresh` has nothing to do.
    stats: { needs: 'statistics', switches: ['refresh'], read: stats },
    'supported-series': {
      needs: 'supportedSeries',
      read: ({ supportedSeries }) => supportedSeries && { SupportedSeries: supportedSeries },
    },
    tags: { needs: 'tags', read: ({ tags }) => ({ Tags: tags }) },
  }),
);

/** A path under meta/, such as `extra-info/featured`. */
export interface MetaPath {
  path: string;
  endpoint: MetaEndpoint;
  key: string | null;
}

export function findMeta(path: string): MetaPath | null {
  const [name = '', ...rest] = path.split('/');
  const endpoint = META_ENDPOINTS.get(name);
  const key = rest.join('/') || null;
  return endpoint && (key === null || endpoint.keyed) ? { path, endpoint, key } : null;
}
