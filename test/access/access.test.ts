import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import {
  type GraphQLInputType,
  getNullableType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  print,
} from 'graphql';
import { beforeAll, describe, expect, test } from 'vitest';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { readSubgraphTypes } from '../../platform/graph/schema-files.js';
import { MAX_PAGE_SIZE } from '../../platform/paging.js';
import { restApis } from '../../rest-compat/index.js';
import { UNLIMITED } from '../blog/support.js';
import { needsProgram } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { type Audience, CALLERS, type CallerName } from './callers.js';
import { COUNT_INTERNAL, COUNT_READS } from './count-rules.js';
import { FILTER_INTERNAL, FILTER_READS } from './filter-rules.js';
import { INTERNAL, READS, READS_THAT_NEED_PUPPET, REFERENCES, WRITES } from './graph-rules.js';
import { HISTORY_INTERNAL, HISTORY_READS, seedHistory } from './history-rules.js';
import { RESOURCE_INTERNAL, RESOURCE_READS, seedResources } from './resource-rules.js';
import { RUN_READS, seedRuns } from './run-rules.js';
import { API_ROUTES, LARGEST_PAGES, OTHER_ROUTES, type RouteRule } from './route-rules.js';
import { type World, seed, seedCode } from './seed.js';
import { expand, leavesOf, splitFields } from './selections.js';
import { Targets } from './targets.js';

const ALLOWED = 'allowed';
const REFUSED = 'refused';

// The last router to be made is the one behind the public ports.
let rootPaths = new Set<string>();
function watchRoutes({ fastify }: any) {
  const paths = (rootPaths = new Set());
  fastify.addHook('onRoute', ({ prefix, url }) => {
    if (prefix === '') paths.add(url.replace(/\(.*\)/, ''));
  });
}
beforeAll(() => {
  subscribe('fastify.initialization', watchRoutes);
  return () => void unsubscribe('fastify.initialization', watchRoutes);
});

const server = useServer({ flags: { code: seedCode(), allowRenewal: true, ...UNLIMITED } });
let world: World;
beforeAll(async () => {
  world = await seed(server);
  await seedResources(server);
  await seedRuns(server);
  await seedHistory(server);
});

/** Those to be refused go first, so the first success also shows that they left its target whole. */
async function check(
  callers: Audience,
  audience: Audience,
  attempt: (caller: CallerName, targets: Targets) => Promise<string>,
) {
  const expected = (caller: CallerName) => (audience.includes(caller) ? ALLOWED : REFUSED);
  const outcomes = {};
  let targets = new Targets(world);
  for (const caller of callers.toSorted(
    (a, b) => Number(audience.includes(a)) - Number(audience.includes(b)),
  )) {
    outcomes[caller] = await attempt(caller, targets);
    if (outcomes[caller] !== REFUSED) targets = new Targets(world);
  }
  expect(outcomes).toEqual(Object.fromEntries(callers.map((caller) => [caller, expected(caller)])));
}

function isRefusal({ extensions, message }) {
  return (
    ['UNAUTHENTICATED', 'FORBIDDEN', 'NOT_FOUND'].includes(extensions.code) ||
    message.startsWith('That upload does not exist')
  );
}

function judge({ data, errors = [] }: { data?: any; errors?: readonly any[] }, selections) {
  const fault = errors.find((error) => !isRefusal(error));
  if (fault) return `failed: ${fault.message}`;
  const leaves = leavesOf(selections, [data]);
  const empty = leaves.filter(([, values]) => values.length === 0).map(([path]) => path);
  const counts = leaves.every(([path]) => path.endsWith('.count'));
  const showsAny = leaves.some(([, values]) => values.some(Boolean));
  if (errors.length === 0 && empty.length === 0 && (showsAny || !counts)) return ALLOWED;
  return showsAny ? `partly shown, without ${empty.join(' ')}` : REFUSED;
}

function askGraph(kind: string, field: string, action?: string) {
  return async (caller: CallerName, targets: Targets) => {
    const client = world.clients[caller];
    const { query, selections } = expand(
      server.doors.gateway.schema,
      `${kind} { ${await targets.fill(field, client)} }`,
    );
    const { json, headers } = await client.request('/graphql', { json: { query } });
    const outcome = judge(json, selections);
    if (outcome !== ALLOWED || !action || !['admin', 'operator'].includes(caller)) return outcome;
    const { auditEvents } = await server.admin.query(
      `{ auditEvents(action: "${action}") { items { requestId } } }`,
    );
    return auditEvents.items.some(({ requestId }) => requestId === headers['x-request-id'])
      ? ALLOWED
      : 'not audited';
  };
}

/** The caller as the gateway would pass it to a subgraph. */
async function identityOf(caller: CallerName) {
  const { token, certname } = world.clients[caller] as { token?: string; certname?: string };
  const requestId = 'access';
  if (certname) return { requestId, caller: { kind: 'node', certname, extensions: {} } as const };
  if (!token) return { requestId, caller: { kind: 'anonymous' } as const };
  const query = `mutation { authenticate(credentials: { token: "${token}" }) { login roles organizations scopes tokenId expiresAt } }`;
  const { data } = await server
    .subgraph('users')
    .execute({ query }, { requestId, caller: { kind: 'system' } });
  return { requestId, caller: { kind: 'user', ...(data!.authenticate as any) } };
}

function sampleOf(given: GraphQLInputType): string {
  const type = getNullableType(given);
  if (isListType(type)) return '[]';
  if (isInputObjectType(type)) return `{ ${sampleArguments(Object.values(type.getFields()))} }`;
  return type.name === 'Int' ? '1' : '"sample"';
}

function sampleArguments(
  inputs: readonly { name: string; type: GraphQLInputType; defaultValue?: unknown }[],
) {
  return inputs
    .filter((input) => isNonNullType(input.type) && input.defaultValue === undefined)
    .map(({ name, type }) => `${name}: ${sampleOf(type)}`)
    .join(', ');
}

function requestsOf(rules: RouteRule[], prefix = '') {
  return rules.flatMap(([audience, ...requests]) =>
    requests.flatMap((request) => {
      const [, methods = 'GET', path, body, shows] =
        /^(?:([A-Z,]+) )?(\S+)(?: (?!=>)(\S+))?(?: => (.+))?$/.exec(request)!;
      return methods
        .split(',')
        .map((method) => ({ audience, method, path, url: prefix + path, body, shows }));
    }),
  );
}

function askRoute({ method, url, body, shows }: ReturnType<typeof requestsOf>[number]) {
  return async (caller: CallerName, targets: Targets) => {
    const client = world.clients[caller];
    const whole = /^<(\w+)>$/.exec(body ?? '')?.[1];
    const binary = /file_content|bucket/.test(url) ? 'application/octet-stream' : undefined;
    const form = /^\w+=/.test(body ?? '') ? 'application/x-www-form-urlencoded' : undefined;
    const { status, text } = await client.request(await targets.fill(url, client, String), {
      method,
      headers: {
        accept: binary ?? 'application/json',
        'content-type': body && (binary ?? form ?? 'application/json'),
      },
      body: whole ? await targets.get(whole) : body && (await targets.fill(body, client, String)),
    });
    if (status < 300) return text.includes(shows ?? '') ? ALLOWED : REFUSED;
    // The charm store reports the refusals of a bulk write inside a 500.
    const refusedInBulk = status === 500 && text.includes('"Code":"unauthorized"');
    return [401, 403, 404].includes(status) || refusedInBulk ? REFUSED : `failed: ${status} ${text}`;
  };
}

/** The most literal pattern that a path fits. */
function routeOf(patterns: string[], path: string, idSpansSegments = false) {
  const fits = (pattern: string) => {
    const parts = pattern
      .replace('*', '.*')
      .replace(':id', idSpansSegments ? '.+' : ':id')
      .replaceAll(/:\w+/g, '[^/]+');
    return new RegExp(`^${parts}$`).test(path.replace(/\?.*|<(ticket|visit)>/, ''));
  };
  const literals = (pattern: string) => pattern.replaceAll(/:\w+|\*/g, '').length;
  return (
    patterns
      .filter(fits)
      .sort((a, b) => literals(b) - literals(a) || Number(a.endsWith('*')) - Number(b.endsWith('*')))[0] ??
    `no route for ${path}`
  );
}

const fieldsOf = (rows: [Audience, string, ...unknown[]][]) =>
  rows.flatMap(([audience, text]) => splitFields(text).map((field) => ({ audience, field })));
const sorted = (names: Iterable<string>) => [...new Set(names)].sort();

describe('the tables have a row for exactly', () => {
  test('every public field', () => {
    const { schema } = server.doors.gateway;
    const named = (kind: string, rows) =>
      fieldsOf(rows).flatMap(({ field }) => [
        ...expand(schema, `${kind} { ${field.replaceAll(/<\w+>/g, '1')} }`).fields,
      ]);
    const all = Object.values(schema.getTypeMap())
      .filter(isObjectType)
      .filter(({ name }) => !name.startsWith('__'))
      .flatMap((type) => Object.keys(type.getFields()).map((field) => `${type.name}.${field}`));
    const inRows = [
      ...named('query', [
        ...READS,
        ...RESOURCE_READS,
        ...HISTORY_READS,
        ...COUNT_READS,
        ...RUN_READS,
        ...READS_THAT_NEED_PUPPET,
      ]),
      ...named('mutation', WRITES),
    ];
    expect(sorted(inRows.filter((name) => !name.startsWith('Account.')))).toEqual(sorted(all));
  });

  test('every entity and internal field', () => {
    const types = subgraphDefinitions.flatMap(({ name }) =>
      readSubgraphTypes(name).definitions.map((type: any) => ({ subgraph: name, type })),
    );
    const has = (node, pattern: RegExp) =>
      node.directives?.some((directive) => pattern.test(print(directive)));
    const entities = types.filter(({ type }) => has(type, /^@key(?!.*resolvable: false)/));
    expect(sorted(REFERENCES.map(([, subgraph, type]) => `${subgraph} ${type}`))).toEqual(
      sorted(entities.map(({ subgraph, type }) => `${subgraph} ${type.name.value}`)),
    );
    const internal = types.flatMap(({ subgraph, type }) =>
      (type.fields ?? [])
        .filter((field) => has(field, /^@inaccessible/))
        .map((field) => `${subgraph} ${field.name.value}`),
    );
    const listed = [INTERNAL, RESOURCE_INTERNAL, HISTORY_INTERNAL, FILTER_INTERNAL, COUNT_INTERNAL]
      .flatMap(Object.entries)
      .flatMap(([subgraph, names]) => names.split(' ').map((name) => `${subgraph} ${name}`));
    expect(sorted(listed)).toEqual(sorted(internal));
  });

  test('every route of every API', () => {
    const inRows = Object.entries(API_ROUTES).flatMap(([name, rules]) =>
      requestsOf(rules).map(({ method, path }) => {
        const routes = restApis.find((api) => api.name === name)?.routes ?? [];
        const patterns = routes.filter((route) => route.method === method).map((route) => route.path);
        return `${name} ${method} ${routeOf(patterns, path, name === 'charm-store')}`;
      }),
    );
    const all = restApis.flatMap(({ name, routes }) =>
      routes.map(({ method, path }) => `${name} ${method} ${path}`),
    );
    expect(sorted(inRows)).toEqual(sorted(all));
  });

  test('every other path', () => {
    const inApis = restApis
      .flatMap(({ prefixes, routes }) => (prefixes.includes('') ? routes : []))
      .map(({ path }) => path);
    const others = [...rootPaths].filter((path) => path !== '' && !inApis.includes(path));
    expect(sorted(requestsOf(OTHER_ROUTES).map(({ path }) => routeOf(others, path)))).toEqual(sorted(others));
  });
});

test("every route's operations are within the default cost at its largest page", () => {
  const tooDear = restApis.flatMap(({ name, routes }) =>
    routes
      .flatMap(({ operations }) => operations)
      .filter(
        (operation) =>
          !server.doors.gateway.affords(operation, { first: LARGEST_PAGES[name] ?? MAX_PAGE_SIZE }),
      ),
  );
  expect(tooDear.map(({ name }) => name)).toEqual([]);
});

describe.each([
  { mode: 'an open server', isPrivate: false, callers: CALLERS.filter((name) => name !== 'stranger') },
  { mode: 'a private server', isPrivate: true, callers: ['stranger'] as const },
])('on $mode', ({ isPrivate, callers }) => {
  beforeAll(async () => {
    if (isPrivate !== Boolean(server.flags.private)) await server.restart({ private: isPrivate });
  });

  for (const { audience, field } of fieldsOf([
    ...READS,
    ...RESOURCE_READS,
    ...HISTORY_READS,
    ...COUNT_READS,
    ...FILTER_READS,
    ...RUN_READS,
  ])) {
    test(`query ${field.slice(0, 90)}`, () => check(callers, audience, askGraph('query', field)));
  }

  for (const { audience, field } of fieldsOf(READS_THAT_NEED_PUPPET)) {
    test(`query ${field.slice(0, 90)}`, (context) => {
      needsProgram(context, 'puppet');
      return check(callers, audience, askGraph('query', field));
    });
  }

  for (const [audience, name, __typename, key, fields] of REFERENCES) {
    test(`reference to ${__typename} ${JSON.stringify(key)} in ${name}`, () =>
      check(callers, audience, async (caller, targets) => {
        const subgraph = server.subgraph(name);
        const source = `query ($keys: [_Any!]!) { _entities(representations: $keys) { ... on ${__typename} { ${fields} } } }`;
        const { query, selections } = expand(subgraph.schema, source);
        const keys = JSON.parse(await targets.fill(JSON.stringify([{ __typename, ...key }]), server.admin));
        return judge(
          await subgraph.execute({ query, variables: { keys } }, await identityOf(caller)),
          selections,
        );
      }));
  }

  for (const [name, fields] of [
    INTERNAL,
    RESOURCE_INTERNAL,
    HISTORY_INTERNAL,
    FILTER_INTERNAL,
    COUNT_INTERNAL,
  ].flatMap(Object.entries)) {
    test.each(fields.split(' '))(`internal %s in ${name}`, async (field) => {
      const subgraph = server.subgraph(name);
      const read = subgraph.schema.getQueryType()!.getFields()[field];
      const given = sampleArguments((read ?? subgraph.schema.getMutationType()!.getFields()[field]).args);
      const { query } = expand(
        subgraph.schema,
        `${read ? 'query' : 'mutation'} { ${field}${given && `(${given})`} }`,
      );
      for (const caller of callers) {
        const { errors } = await subgraph.execute({ query }, await identityOf(caller));
        expect(errors?.[0].message, caller).toBe('Only fleetgraph itself may do this.');
      }
      expect((await server.admin.execute(query)).errors?.[0].message).toMatch(/^Cannot query field/);
    });
  }

  for (const [audience, field, action] of WRITES) {
    test(`mutation ${field.slice(0, 90)}`, (context) => {
      if (field.startsWith('compileCustomCatalog')) needsProgram(context, 'puppet');
      return check(callers, audience, askGraph('mutation', field, action));
    });
  }

  const inApis = restApis.flatMap(({ name, prefixes }) => requestsOf(API_ROUTES[name] ?? [], prefixes[0]));
  for (const request of [...inApis, ...requestsOf(OTHER_ROUTES)]) {
    test(`${request.method} ${request.url}`, (context) => {
      if (request.url.endsWith('/v4/catalog')) needsProgram(context, 'puppet');
      return check(callers, request.audience, askRoute(request));
    });
  }
});
