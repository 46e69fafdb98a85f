import { badInput } from '../../../platform/errors.js';
import type { CharmLogInput, CharmLogLevel, CharmLogType } from '../../../schema/generated/graph.js';
import { omitEmpty } from '../answers.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { asObject, asStrings, fieldOf, readInteger, readJsonBody } from '../request.js';
import { AddCharmLogs, CharmStoreAbout, CharmStoreLogs, CharmStoreStatus } from './admin.generated.js';

const DEFAULT_LOG_COUNT = 1000;
const LEVELS: Record<CharmLogLevel, string> = { INFO: 'info', WARNING: 'warning', ERROR: 'error' };
const TYPES: Record<CharmLogType, string> = { INGESTION: 'ingestion', LEGACY_STATISTICS: 'legacyStatistics' };

function readWord<Value extends string>(words: Record<Value, string>, word: unknown, what: string): Value {
  const found = (Object.keys(words) as Value[]).find((value) => words[value] === word);
  if (!found) throw badInput(`invalid log ${what}: it must be one of ${Object.values(words).join(', ')}`);
  return found;
}

function readLog(value: unknown): CharmLogInput {
  const log = asObject(value, 'Each log');
  return {
    data: fieldOf(log, 'Data') ?? null,
    level: readWord(LEVELS, fieldOf(log, 'Level'), 'level'),
    type: readWord(TYPES, fieldOf(log, 'Type'), 'type'),
    ids: asStrings(fieldOf(log, 'URLs'), 'URLs'),
  };
}

async function listLogs(call: StoreCall): Promise<unknown> {
  const { query } = call;
  const filter = {
    id: query.get('id') || null,
    level: query.get('level') ? readWord(LEVELS, query.get('level'), 'level') : null,
    type: query.get('type') ? readWord(TYPES, query.get('type'), 'type') : null,
  };
  const skip = readInteger(query, 'skip', 0);
  const logs = await call.collect(
    async (page) => {
      const { charmStoreLogs } = await call.run(CharmStoreLogs, {
        ...filter,
        ...page,
        offset: page.after === null ? skip : 0,
      });
      if (!charmStoreLogs) throw new Error('The log was withheld without an error.');
      return charmStoreLogs;
    },
    readInteger(query, 'limit', 1) ?? DEFAULT_LOG_COUNT,
  );
  return logs.map(({ data, level, type, ids, loggedAt }) => ({
    Data: data,
    Level: LEVELS[level],
    Type: TYPES[type],
    ...omitEmpty({ URLs: ids.map((id) => (id.startsWith('cs:') ? id : call.show(id))) }),
    Time: loggedAt,
  }));
}

/** Monitors read the keys of the specification's MongoDB and Elasticsearch, so our own checks answer under those too. */
const DOCUMENTED_CHECKS = new Map([
  ['database_connected', { key: 'mongo_connected', healthy: 'Connected' }],
  ['database_tables', { key: 'mongo_collections', healthy: 'All required collections exist' }],
  ['search_index', { key: 'ES_connected', healthy: 'Connected' }],
]);

/** As `place 2026-01-31 09:30:00Z`. Only admins learn the machine's name; for others the place is the address that they used. */
function startedAt(value: string, { publicUrl }: StoreCall): string {
  return value.replace(
    /^(\S+ )?([\d-]+)T/,
    (_, place: string | undefined, day: string) => `${place ?? `${new URL(publicUrl).hostname} `}${day} `,
  );
}

async function status(call: StoreCall): Promise<unknown> {
  const { checks } = (await call.run(CharmStoreStatus, {})).charmStore;
  const answer: Record<string, object> = {};
  for (const { key, name: Name, value, passed: Passed } of checks) {
    answer[key] = { Name, Value: key === 'server_started' ? startedAt(value, call) : value, Passed };
    const documented = DOCUMENTED_CHECKS.get(key);
    if (documented) answer[documented.key] = { Name, Value: Passed ? documented.healthy : value, Passed };
  }
  return answer;
}

export const adminRoutes: StoreRoute[] = [
  {
    method: 'GET',
    path: '/log',
    summary: 'Read the log',
    query: ['id', 'level', 'type', 'skip', 'limit'],
    operations: [CharmStoreLogs],
    handle: listLogs,
  },
  {
    method: 'POST',
    path: '/log',
    summary: 'Add to the log',
    body: 'application/json',
    operations: [AddCharmLogs],
    async handle(call) {
      const logs = await readJsonBody(call.request);
      if (!Array.isArray(logs)) throw badInput('The request body must be a list of logs.');
      await call.run(AddCharmLogs, { logs: logs.map(readLog) });
    },
  },
  {
    method: 'GET',
    path: '/debug',
    summary: 'The version and the known series',
    operations: [CharmStoreAbout],
    async handle(call) {
      const { version, series } = (await call.run(CharmStoreAbout, {})).charmStore;
      return { Software: 'fleetgraph', Version: version, Series: series };
    },
  },
  {
    method: 'GET',
    path: '/debug/status',
    summary: 'Check the health of the store',
    operations: [CharmStoreStatus],
    handle: status,
  },
];
