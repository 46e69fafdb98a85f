// `npm run record-release`: stores what this version promises, and data that it wrote, for later versions' tests.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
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
import { expect, test } from 'vitest';
import { VERSION } from '../../platform/package-root.js';
import { READS } from '../access/graph-rules.js';
import { type World, seed, seedCode } from '../access/seed.js';
import { expand, splitFields } from '../access/selections.js';
import { Targets } from '../access/targets.js';
import { UNLIMITED } from '../blog/support.js';
import { fleetgraph } from '../support/programs.js';
import { type TestServer, startServer } from '../support/server.js';
import { type Question, type Recording, askAll } from './answers.js';
import { describeInterface } from './interface.js';
import { releasePath } from './stored.js';

/** These describe the code folder or the running process, and not what is stored. */
const NOT_STORED = /^(environment|servedFile|puppetServerStatus|charmStore \{ version)/;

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
  for (const [audience, row] of READS) {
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

async function fillRemainingTables({ admin }: TestServer) {
  await admin.request('/v3/files/alice-web-1.0.0.tar.gz');
  await admin.query(`mutation {
    updateCharmExtraInfo(id: "shop", values: { note: "é 🙂" })
    updateCharmCommonInfo(id: "shop", values: { homepage: "https://example.com" })
  }`);
  // The list is signed when it is first asked for.
  await admin.query('{ certificateAuthority { revocationList { number } } }');
}

function withoutDescriptions(schema: GraphQLSchema) {
  const document = parse(printSchema(lexicographicSortSchema(schema)));
  return print(visit(document, { StringValue: (_node, key) => (key === 'description' ? null : undefined) }));
}

test(`record ${VERSION}`, async () => {
  expect(existsSync(releasePath(VERSION)), 'A recorded release never changes: raise the version.').toBe(
    false,
  );
  const server = await startServer({ flags: { code: seedCode(), allowRenewal: true, ...UNLIMITED } });
  const world = await seed(server);
  await fillRemainingTables(server);
  const { schema } = server.doors.gateway;
  const questions = await questionsFor(world, schema);
  await server.stop();

  const store = (name: string, content: string | Buffer) =>
    writeFileSync(
      releasePath(VERSION, name),
      name.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content,
    );
  mkdirSync(releasePath(VERSION));
  store('fleetgraph.sqlite.gz', readFileSync(join(server.data, 'fleetgraph.sqlite')));
  const backup = await fleetgraph(['backup', releasePath(VERSION, 'fleet.backup'), '--data', server.data]);
  expect(backup).toMatchObject({ code: 0 });

  await server.restart({ code: undefined });
  const recording: Recording = {
    at: Date.now(),
    masterKey: readFileSync(join(server.data, 'master.key'), 'utf8'),
    answers: await askAll(server, questions),
  };
  store('answers.json.gz', JSON.stringify(recording));
  store('schema.graphql', `${withoutDescriptions(schema)}\n`);
  store('interface.txt', `${(await describeInterface(server)).join('\n')}\n`);
});
