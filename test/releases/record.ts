// `npm run record-release`: stores what this version promises, and data that it wrote, for later versions' tests.
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import {
  type GraphQLSchema,
  TypeInfo,
  getNamedType,
  lexicographicSortSchema,
  parse,
  print,
  printSchema,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { expect, onTestFinished, test } from 'vitest';
import { verifyBackup } from '../../platform/backup/format.js';
import { VERSION } from '../../platform/package-root.js';
import { HOUR_MS } from '../../platform/units.js';
import { COUNT_READS } from '../access/count-rules.js';
import { FILTER_READS } from '../access/filter-rules.js';
import { READS } from '../access/graph-rules.js';
import { HISTORY_READS, seedHistory } from '../access/history-rules.js';
import { RESOURCE_READS, seedResources } from '../access/resource-rules.js';
import { RUN_READS, seedRuns } from '../access/run-rules.js';
import { type World, seed, seedCode } from '../access/seed.js';
import { expand, splitFields } from '../access/selections.js';
import { Targets } from '../access/targets.js';
import { UNLIMITED } from '../blog/support.js';
import { fleetgraph } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { startServer } from '../support/server.js';
import { type Question, type Recording, askAll, setClock } from './answers.js';
import { describeInterface } from './interface.js';
import { expectToGoOn } from './next-steps.js';
import { fillRemainingTables, leaveWorkUnfinished } from './remaining-tables.js';
import { releasePath } from './stored.js';

/** These describe the code folder or the running process, and not what is stored. */
const NOT_STORED = /^(environment|servedFile|blogLimits|puppetServerStatus|charmStore \{ version)/;

/** Tables that no question can show. A server reads them as it starts, or in the background. */
const NOT_ASKED = [
  'data_keys',
  'certificate_authority_keys',
  'deployed_code',
  'environment_flushes',
  'module_upstream_checks',
  'queued_reports',
];

function withDownloads(schema: GraphQLSchema, query: string) {
  const types = new TypeInfo(schema);
  const { selectionSet } = parse('{ __typename size bytes: token }').definitions[0] as any;
  const Field = (node) =>
    getNamedType(types.getType())?.name === 'Download' ? { ...node, selectionSet } : undefined;
  return print(visit(parse(query), visitWithTypeInfo(types, { Field })));
}

/** The access tests' reads, which between them select every public field. */
async function questionsFor(world: World, schema: GraphQLSchema) {
  const questions: Question[] = [];
  for (const [audience, row] of [
    READS,
    COUNT_READS,
    FILTER_READS,
    HISTORY_READS,
    RESOURCE_READS,
    RUN_READS,
  ].flat()) {
    const caller = audience.includes('admin') ? 'admin' : audience[0];
    if (!caller) continue;
    const client = world.clients[caller];
    for (const field of splitFields(row).filter((text) => !NOT_STORED.test(text))) {
      const { query } = expand(schema, `{ ${await new Targets(world).fill(field, client)} }`);
      questions.push({ token: client.token, query: withDownloads(schema, query).replaceAll(/\s+/g, ' ') });
    }
  }
  return questions;
}

/** Runs are counted by the hour, and a test that starts its clock here must not see the next one begin. */
function withinOneHour(now: number) {
  const left = HOUR_MS - (now % HOUR_MS);
  return left < 120_000 ? now + left : now;
}

function withoutDescriptions(schema: GraphQLSchema) {
  const document = parse(printSchema(lexicographicSortSchema(schema)));
  return print(visit(document, { StringValue: (_node, key) => (key === 'description' ? null : undefined) }));
}

test(`record ${VERSION}`, async () => {
  expect(existsSync(releasePath(VERSION)), 'A recorded release never changes: raise the version.').toBe(
    false,
  );
  const upstream = await startServer();
  const server = await startServer({
    flags: { code: seedCode(), allowRenewal: true, forgeUpstream: upstream.url, ...UNLIMITED },
  });
  const world = await seed(server);
  for (const seedMore of [seedResources, seedRuns, seedHistory]) await seedMore(server);
  const { login, questions: more } = await fillRemainingTables(world, upstream);
  const { schema } = server.doors.gateway;
  const questions = [
    ...(await questionsFor(world, schema)),
    ...more.map(({ token, query }) => ({ token, query: withDownloads(schema, query) })),
  ];
  await leaveWorkUnfinished(world);
  await server.stop();

  // A recording that fails leaves no folder.
  const draft = scratchFolder();
  const store = (name: string, content: string | Buffer) =>
    writeFileSync(join(draft, name), name.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content);
  store('fleetgraph.sqlite.gz', readFileSync(join(server.data, 'fleetgraph.sqlite')));
  const backup = join(draft, 'fleet.backup');
  expect(await fleetgraph(['backup', backup, '--data', server.data])).toMatchObject({ code: 0 });
  const { tables } = await verifyBackup(backup);
  const names = Object.keys(tables);
  expect(
    names.filter((name) => tables[name].rowCount === 0),
    'Fill these in remaining-tables.ts.',
  ).toEqual([]);

  const at = withinOneHour(Date.now());
  onTestFinished(setClock(at));
  await server.restart({ code: undefined, forgeUpstream: undefined });
  const masterKey = readFileSync(join(server.data, 'master.key'), 'utf8');
  const recording: Recording = { at, masterKey, login, answers: [] };
  const statements = await server.statementsOf(async () => {
    recording.answers = await askAll(server, questions);
    await expectToGoOn(server, recording);
  });
  const reads = statements.filter((text) => /^\s*(SELECT|UPDATE)/.test(text));
  const checked = new Set([...NOT_ASKED, ...reads.flatMap((text) => text.split(/\W+/))]);
  expect(
    names.filter((name) => !checked.has(name)),
    'Ask a question that reads these.',
  ).toEqual([]);

  store('answers.json.gz', JSON.stringify(recording));
  store('schema.graphql', `${withoutDescriptions(schema)}\n`);
  store('interface.txt', `${(await describeInterface(server)).join('\n')}\n`);
  cpSync(draft, releasePath(VERSION), { recursive: true });
}, 600_000);
