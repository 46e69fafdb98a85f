// What a collector finds among other nodes' exports. Puppet itself matches the collecting node's own.
import { In, IsNull, MoreThan, Not } from 'typeorm';
import { exists, innerJoin, matching, not } from '../../../platform/database/conditions.js';
import { type Sql, allOf, anyOf, limit, sql } from '../../../platform/database/sql.js';
import { derivedTable, tableOf } from '../../../platform/database/table.js';
import { limitExceeded, unavailable } from '../../../platform/errors.js';
import { parseKeepingDigits } from '../../../platform/json-text.js';
import { formatBytes } from '../../../platform/text.js';
import { DAY_MS, MIB } from '../../../platform/units.js';
import type { CollectorFilter } from '../../../puppet/resources.js';
import type { QuerycollectExportsArgs } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { ExportTermRow, exportTerms, nodes, resources } from '../entities.js';
import { digestOf, termText } from '../formats/resource-keys.js';
import { nodeSettings } from '../settings.js';
import { unsealParameters } from './resource-parameters.js';

const MAX_EXPORTS = 200_000;
/** As much as a catalog may hold. */
const MAX_BYTES = 96 * MIB;
/** Past this many exports, one side of an `and` is as good a start as the other. */
const COUNTED_EXPORTS = 1000;

const tested = tableOf(ExportTermRow, 'tested');

/** A filter in terms of the index. */
interface Search {
  condition: Sql;
  /** Every match has one of these terms. Null where a match may have none, as with `!=`. */
  terms: string[] | null;
}

/** The JSON text of a list of `{certname, title, parametersJson}`, in an order that keeps catalogs stable. */
export async function collectExports(context: Context, args: QuerycollectExportsArgs): Promise<string> {
  const found = await findExports(context, args);
  if (found.length > MAX_EXPORTS)
    throw limitExceeded(`A collector may match at most ${MAX_EXPORTS} exports.`);
  const keys = found.map(({ parametersKey }) => parametersKey);
  const texts = await unsealParameters(context, keys);
  let size = 0;
  const exports = found.map(({ certname, title, parametersKey }) => {
    const parametersJson = texts.get(parametersKey);
    if (parametersJson === undefined) throw unavailable(`An export of ${certname} could not be read.`);
    size += parametersJson.length;
    return { certname, title, parametersJson };
  });
  if (size > MAX_BYTES) throw limitExceeded(`A collector may match at most ${formatBytes(MAX_BYTES)}.`);
  return JSON.stringify(exports);
}

async function findExports(
  context: Context,
  { collector, type, filterJson }: QuerycollectExportsArgs,
): Promise<{ certname: string; title: string; parametersKey: string }[]> {
  const filter = filterJson == null ? null : (parseKeepingDigits(filterJson) as CollectorFilter);
  const search = filter && (await plan(context, type, filter));
  const { certname, title, titleKey, parametersKey } = resources;
  const days = context.settings.of(nodeSettings).exportExpiryDays;
  const isLive = exists(nodes, [
    matching(nodes, { certname, deactivatedAt: IsNull() }),
    days > 0 && matching(nodes, { lastSeenAt: MoreThan(Date.now() - days * DAY_MS) }),
  ]);
  const where = allOf([matching(resources, { certname: Not(collector) }), search?.condition, isLive]);
  // Each "+" keeps SQLite from walking all resources of the type for the sake of their order.
  const rest = sql`${where} ORDER BY +${certname}, +${titleKey} ${limit(MAX_EXPORTS + 1, 0)}`;
  return context.database.select(
    { certname, title, parametersKey },
    search?.terms
      ? sql`FROM ${holdersOf(type, search.terms)} WHERE ${rest}`
      : sql`FROM ${resources} WHERE ${matching(resources, { exported: true, type })} AND ${rest}`,
  );
}

/** The exports that have one of the terms. CROSS makes SQLite start from those. */
function holdersOf(type: string, terms: readonly string[]): Sql {
  const holders = derivedTable(
    'holders',
    { certname: sql<string>`DISTINCT ${exportTerms.certname}`, titleKey: exportTerms.titleKey },
    sql`FROM ${exportTerms} WHERE ${matching(exportTerms, { term: In(terms) })}`,
  );
  const { certname, titleKey } = holders;
  return sql`${holders} CROSS ${innerJoin(resources, { certname, type, titleKey })}`;
}

async function plan(context: Context, type: string, filter: CollectorFilter): Promise<Search> {
  if (filter[1] === 'and' || filter[1] === 'or') {
    const [left, right] = [await plan(context, type, filter[0]), await plan(context, type, filter[2])];
    const conditions = [left.condition, right.condition];
    return filter[1] === 'and'
      ? { condition: allOf(conditions), terms: await rarer(context, left.terms, right.terms) }
      : { condition: anyOf(conditions), terms: left.terms && right.terms && [...left.terms, ...right.terms] };
  }
  const [field, operator, value] = filter as readonly [string, '==' | '!=', unknown];
  const digest = digestOf(context.vault);
  // A list of tags means any of them, as it does for a node's own exports.
  const terms = (field === 'tag' ? [value].flat() : [value]).map((one) => digest(termText(type, field, one)));
  const { certname, titleKey } = resources;
  const holds = exists(tested, [matching(tested, { term: In(terms), certname, titleKey })]);
  return operator === '==' ? { condition: holds, terms } : { condition: not(holds), terms: null };
}

async function rarer(
  { database }: Context,
  left: Search['terms'],
  right: Search['terms'],
): Promise<Search['terms']> {
  if (!left || !right) return left ?? right;
  const count = (terms: string[]): Promise<number> => {
    const some = sql`FROM ${exportTerms} WHERE ${matching(exportTerms, { term: In(terms) })} ${limit(COUNTED_EXPORTS, 0)}`;
    return database.countRows(derivedTable('counted', { term: exportTerms.term }, some), allOf([]));
  };
  return (await count(left)) <= (await count(right)) ? left : right;
}
