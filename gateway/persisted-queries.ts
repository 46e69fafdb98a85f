import type { ApolloServerOptions } from '@apollo/server';
import { LRUCache } from 'lru-cache';
import { badInput } from '../platform/errors.js';
import { isRecord } from '../platform/text.js';
import { MIB } from '../platform/units.js';

export const MAX_PERSISTED_QUERIES = 5000;
export const MAX_PERSISTED_QUERY_LENGTH = 64 * 1024;
const MAX_TOTAL_LENGTH = 8 * MIB;

/** Each process has its own. A client whose query is not there, or was too long to keep, sends it again. */
export function persistedQueryStore(): ApolloServerOptions<object>['persistedQueries'] {
  const queries = new LRUCache<string, string>({
    max: MAX_PERSISTED_QUERIES,
    maxSize: MAX_TOTAL_LENGTH,
    maxEntrySize: MAX_PERSISTED_QUERY_LENGTH,
    sizeCalculation: (query) => query.length,
  });
  return {
    cache: {
      get: async (hash) => queries.get(hash),
      set: async (hash, query) => void queries.set(hash, query),
      delete: async (hash) => queries.delete(hash),
    },
  };
}

/** Apollo compares the hash with the query, but takes its form on trust. */
export function checkPersistedQuery(extensions: unknown): void {
  const given = isRecord(extensions) && extensions.persistedQuery;
  if (!given) return;
  const hash = isRecord(given) && given.version === 1 && given.sha256Hash;
  if (typeof hash !== 'string' || !/^[0-9a-f]{64}$/.test(hash))
    throw badInput('"persistedQuery" needs "version": 1, and a "sha256Hash" of 64 lower-case hex digits.');
}
