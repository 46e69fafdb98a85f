// A NodeFilter as SQL over the `nodes` table. Every list and count that takes one comes here.
import { In, IsNull, Not } from 'typeorm';
import { requireFleetReader } from '../../../platform/access.js';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import { type Sql, allOf, anyOf, contains, joinSql, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import type { NodeFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { FactValueRow, nodes } from '../entities.js';
import { indexedValue } from '../formats/fact-index.js';
import { checkCertnames, checkEnvironment } from '../rules/names.js';
import { FAILING, healthIs } from '../runs/health.js';
import { hasClass, hasClassStartingWith, hasResource } from './catalogs.js';
import { hasCertificate } from './certificates.js';
import { runsCharm } from './charms.js';
import { anyFactBegins } from './fact-search.js';
import { factPasses, hasFact } from './facts.js';
import { checkSize } from './limits.js';
import { usesModule } from './modules.js';
import { matchesGlob, matchesRegex } from './names.js';
import { anyRunIs, hoursAgo, latestRunIs, noSuccessSince } from './runs.js';
import { Scope, unless, whether } from './scope.js';
import { sharedWork } from './sharing.js';

export interface NodeSelection {
  /** JOIN clauses to follow `nodes`. They multiply no rows. */
  join: Sql;
  /** Empty if nothing is tested. */
  where: Sql[];
  /** The certname in whichever index gives the matches in that order. */
  certname: Sql;
}

type Given = { [Name in keyof NodeFilter]-?: NonNullable<NodeFilter[Name]> };
type Tests = { [Name in keyof Given]: (wanted: Given[Name], scope: Scope) => Sql | Promise<Sql> };

const TESTS: Tests = {
  and: async (filters, scope) => allOf(await Promise.all(filters.map((one) => conditionOf(one, scope)))),
  or: async (filters, scope) => anyOf(await Promise.all(filters.map((one) => conditionOf(one, scope)))),
  not: async (filter, scope) => unless(await conditionOf(filter, scope)),
  search: (text) => contains(sql`LOWER(${nodes.certname})`, indexedValue(text.trim().toLowerCase())),
  certnames: (certnames, scope) => scope.among(nodes.certname, checkCertnames(certnames)),
  certnameGlob: matchesGlob,
  certnameRegex: matchesRegex,
  health: (healths, { context }) => healthIs(context, [...new Set(healths)]),
  failure: (errorKey, { context }) => allOf([healthIs(context, FAILING), matching(nodes, { errorKey })]),
  status: (statuses) => matching(nodes, { status: In([...new Set(statuses)]) }),
  latestRun: latestRunIs,
  anyRun: anyRunIs,
  noSuccessSince,
  noSuccessForHours: (hours) => noSuccessSince(hoursAgo('noSuccessForHours', hours)),
  environment(environmentName) {
    checkEnvironment(environmentName);
    return matching(nodes, { environmentName });
  },
  hasEnvironment: (wanted) => matching(nodes, { environmentName: wanted ? Not(IsNull()) : IsNull() }),
  facts: async (tests, scope) => allOf(await Promise.all(tests.map((test) => hasFact(test, scope)))),
  factSearch: anyFactBegins,
  class: hasClass,
  classStartsWith: hasClassStartingWith,
  resource: hasResource,
  module: usesModule,
  charm: runsCharm,
  certificate: hasCertificate,
  hasCertificate: async (wanted, scope) => whether(wanted, await hasCertificate({}, scope)),
  deactivated: (wanted) => matching(nodes, { deactivatedAt: wanted ? Not(IsNull()) : IsNull() }),
  silentForHours: (hours) => sql`${nodes.lastSeenAt} <= ${hoursAgo('silentForHours', hours)}`,
  seenSince: (time) => sql`${nodes.lastSeenAt} >= ${Math.max(time, 1)}`,
  createdSince: (time) => sql`${nodes.createdAt} >= ${time}`,
  hasConnection: (preserve) => matching(nodes, { preserve }),
};

async function test<Name extends keyof Given>(name: Name, wanted: Given[Name], scope: Scope): Promise<Sql> {
  return TESTS[name](wanted, scope);
}

function conditionsOf(filter: NodeFilter, scope: Scope): Promise<Sql[]> {
  const names = Object.keys(TESTS) as (keyof Given)[];
  return Promise.all(names.flatMap((name) => (filter[name] == null ? [] : test(name, filter[name], scope))));
}

async function conditionOf(filter: NodeFilter, scope: Scope): Promise<Sql> {
  return allOf(await conditionsOf(filter, scope));
}

/** A node has at most one row for a given value of a fact, so a test for one can be a join that pages in index order. */
async function select(filter: NodeFilter, scope: Scope): Promise<NodeSelection> {
  checkSize(filter);
  const exact = (filter.facts ?? [])
    .filter(({ equals }) => equals != null)
    .map((wanted, position) => ({ wanted, fact: tableOf(FactValueRow, `passing${position}`) }));
  const others = filter.facts?.filter(({ equals }) => equals == null);
  const [where, ...passes] = await Promise.all([
    conditionsOf({ ...filter, facts: others?.length ? others : null }, scope),
    ...exact.map(({ wanted, fact }) => factPasses(fact, wanted, scope)),
  ]);
  const joins = exact.map(({ fact }) => innerJoin(fact, { certname: nodes.certname }));
  const certname = exact[0]?.fact.certname ?? nodes.certname;
  return { join: joinSql(joins, ' '), where: [...passes, ...where], certname };
}

const shareSelection = sharedWork<NodeSelection>();

/** Checks the caller's right and the filter's size, and asks other subgraphs what only they know. */
export async function selectNodes(
  context: Context,
  filter: NodeFilter | null | undefined,
): Promise<NodeSelection> {
  requireFleetReader(context.caller, 'list nodes');
  if (!filter) return { join: sql``, where: [], certname: nodes.certname };
  return shareSelection(context, JSON.stringify(filter), () => select(filter, new Scope(context)));
}
