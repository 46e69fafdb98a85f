import { badInput, notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { PuppetDbRows } from './operations.generated.js';
import { NAMES, readParameters } from './parameters.js';

const ANY_STATE = ['=', 'node_state', 'any'];

type Handler = (call: RestCall) => Promise<string>;

/** A path's parameters are named for the fields that they test, and its wildcard is a title or value. */
function testsInPath({ request }: RestCall, entity: string | null): unknown[] {
  const { '*': wildcard, ...named } = request.params as Record<string, string>;
  const tests = Object.entries(named).map(([name, value]) => ['=', name, value]);
  if (!wildcard) return tests;
  // From the URL, since the router merges the slashes of File//etc/motd and drops a final one.
  const before = (request.routeOptions.url ?? '').split('/').length - 2;
  const [, rest = ''] = new RegExp(`^(?:/+[^/]+){${before}}/([^?]*)`).exec(request.url) ?? [];
  return [...tests, ['=', entity === 'facts' ? 'value' : 'title', decodeURIComponent(rest)]];
}

/** With no entity, the query names its own. */
async function rowsOf(call: RestCall, entity: string | null, ...tests: unknown[]): Promise<string> {
  const { query, options, counted } = await readParameters(call, entity === null);
  if (entity === null && query === null) throw badInput('The parameter "query" is missing.');
  const all = [...tests, ...testsInPath(call, entity)];
  const { puppetDbQuery } = await call.run(PuppetDbRows, {
    query: entity === null ? query : ['from', entity, query],
    options: { ...options, where: all.length > 0 ? ['and', ...all] : null },
    counted,
  });
  if (!puppetDbQuery) throw new Error('The query gave neither an answer nor an error.');
  if (counted) call.reply.header('x-records', puppetDbQuery.totalCount);
  return puppetDbQuery.rowsJson;
}

function unknown(what: string, name: string): Error {
  return notFound(`No information is known about ${what} ${name}`);
}

function one(entity: 'nodes' | 'environments', ...tests: unknown[]): Handler {
  return async (call) => {
    const [row] = JSON.parse(await rowsOf(call, entity, ...tests)) as unknown[];
    if (row) return JSON.stringify(row);
    throw entity === 'nodes'
      ? unknown('node', call.param('certname'))
      : unknown('environment', call.param('name'));
  };
}

/** An empty answer must not stand for a misspelt node. */
function ofNode(entity: string): Handler {
  return async (call) => {
    const rows = await rowsOf(call, entity);
    if (rows !== '[]') return rows;
    const certname = call.param('certname');
    const query = ['from', 'nodes', ['and', ANY_STATE, ['=', 'certname', certname]]];
    const { puppetDbQuery } = await call.run(PuppetDbRows, { query, counted: false });
    if (puppetDbQuery?.rowsJson === '[]') throw unknown('node', certname);
    return rows;
  };
}

async function factNames(call: RestCall): Promise<string> {
  const rows = JSON.parse(await rowsOf(call, 'fact_names')) as { name?: string }[];
  return JSON.stringify(rows.map((row) => row.name ?? row));
}

function all(entity: string | null): Handler {
  return (call) => rowsOf(call, entity);
}

/** The path, and those that add its first and second field. */
function narrowing(path: string, field: string, summary: string, handler: Handler): Entry[] {
  return [
    [path, summary, handler],
    [`${path}/:${field}`, `Those of one ${field}`, handler],
    [`${path}/:${field}/*`, `And one ${field === 'name' ? 'value' : 'title'}`, handler],
  ];
}

type Entry = [path: string, summary: string, handler: Handler];

const ENTRIES: Entry[] = [
  ['', 'Runs PQL, or an AST that begins with `from`', all(null)],
  ['/nodes', 'Lists nodes', all('nodes')],
  ['/nodes/:certname', 'Gives one node, active or not', one('nodes', ANY_STATE)],
  ...narrowing('/nodes/:certname/facts', 'name', "Lists a node's facts", ofNode('facts')),
  ...narrowing('/nodes/:certname/resources', 'type', "Lists a node's resources", ofNode('resources')),
  ...narrowing('/facts', 'name', 'Lists facts', all('facts')),
  ...narrowing('/resources', 'type', 'Lists resources', all('resources')),
  ['/inventory', 'Lists nodes with their facts', all('inventory')],
  ['/fact-contents', "Lists facts' leaves", all('fact_contents')],
  ['/fact-names', "Lists facts' names", factNames],
  ['/environments', 'Lists environments', all('environments')],
  ['/environments/:name', 'Gives one environment', one('environments')],
];

/** Each is served for POST too. */
export const routes: readonly Route[] = ENTRIES.map(([path, summary, handler]) => ({
  method: 'GET',
  path: `/v4${path}`,
  summary,
  operations: [PuppetDbRows],
  query: NAMES,
  async handle(call) {
    const json = await handler(call);
    return call.reply.type('application/json; charset=utf-8').send(json);
  },
}));
