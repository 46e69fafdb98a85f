import { badInput } from '../../../platform/errors.js';
import { parseInstant } from '../../../platform/graph/scalars.js';
import type { CharmDownloadInput } from '../../../schema/generated/graph.js';
import { omitEmpty } from '../answers.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { asObject, fieldOf, readDate, readFlag, readJsonBody } from '../request.js';
import { AddCharmDownloads, CharmStoreCounters } from './stats.generated.js';

/** What Go sends for a time that was never set. */
const ZERO_TIME = '0001-01-01T00:00:00Z';

async function readCounters(call: StoreCall): Promise<unknown> {
  const { query } = call;
  const by = query.get('by') || null;
  if (by !== null && by !== 'day' && by !== 'week')
    throw badInput(`invalid 'by' value ${JSON.stringify(by)}: it must be day or week`);
  const { charmStoreCounters } = await call.run(CharmStoreCounters, {
    // The specification's own example has this stray prefix.
    key: call.rest.replace(/^download\//, ''),
    list: readFlag(query, 'list'),
    by: by && (by === 'day' ? 'DAY' : 'WEEK'),
    from: readDate(query, 'start'),
    to: readDate(query, 'stop', 'end'),
  });
  return charmStoreCounters.map(({ key, date, count }) => ({
    ...omitEmpty({ Key: key, Date: date }),
    Count: count,
  }));
}

function readDownload(value: unknown): CharmDownloadInput {
  const entry = asObject(value, 'Each entry');
  const [id, at = ZERO_TIME] = [fieldOf(entry, 'CharmReference'), fieldOf(entry, 'Timestamp')];
  if (typeof id !== 'string') throw badInput('Each entry needs a CharmReference.');
  if (typeof at !== 'string' || parseInstant(at) === null)
    throw badInput('A Timestamp must look like 2026-01-31T09:30:00Z.');
  return { id, at: at === ZERO_TIME ? null : at };
}

/** The specification shows one entry, and clients send a list of them. */
async function addDownloads(call: StoreCall): Promise<void> {
  const body = asObject(await readJsonBody(call.request));
  const entries = fieldOf(body, 'Entries') ?? [body];
  if (!Array.isArray(entries)) throw badInput('Entries must be a list.');
  await call.run(AddCharmDownloads, { downloads: entries.map(readDownload) });
}

const reading = { method: 'GET', operations: [CharmStoreCounters], handle: readCounters } as const;
const adding = { method: 'PUT', operations: [AddCharmDownloads], handle: addDownloads } as const;

export const statsRoutes: StoreRoute[] = [
  {
    ...reading,
    path: '/stats/counter/*',
    query: ['by', 'list', 'start', 'stop'],
    summary: 'Count operations by key, day or week',
  },
  { ...reading, path: '/stats/counter', summary: 'Refuse a count with no key' },
  { ...adding, path: '/stats/update', summary: 'Count downloads that a cache served' },
  { ...adding, path: '/stats/counter', summary: 'The same' },
];
