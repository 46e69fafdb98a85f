import { LessThan, LessThanOrEqual, MoreThan, MoreThanOrEqual } from 'typeorm';
import { matching } from '../../../platform/database/conditions.js';
import { readKeys } from '../../../platform/database/key-sets.js';
import { type Sql, allOf, limit, sql, startsWith } from '../../../platform/database/sql.js';
import type { Table } from '../../../platform/database/table.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import type { FactBounds, FactFilter } from '../../../schema/generated/nodes.js';
import { type FactValueRow, factValues, nodes } from '../entities.js';
import { KEPT_PREFIX_LENGTH, indexedPath, indexedValue, isScalar } from '../formats/fact-index.js';
import { quoted } from '../rules/names.js';
import { type Scale, VERSIONS, sizes } from './quantities.js';
import { type Scope, hasRow } from './scope.js';

const MAX_ALTERNATIVES = 1000;
const FEW_NODES = 500;
/** What the index adds to the beginning of a long value. */
const DIGEST = new RegExp(`(?<=^.{${KEPT_PREFIX_LENGTH}})\\.{3}[\\w-]{43}$`, 's');

const BOUNDS: Record<keyof FactBounds, (order: number) => boolean> = {
  atLeast: (order) => order >= 0,
  atMost: (order) => order <= 0,
  above: (order) => order > 0,
  below: (order) => order < 0,
};

type ValueTest = (value: string) => boolean;

export async function hasFact(filter: FactFilter, scope: Scope): Promise<Sql> {
  const passes = await factPasses(factValues, filter, scope);
  return filter.equals == null ? hasFactRow(passes, scope) : hasRow(factValues, [passes]);
}

/**
 * With no value to look up, the engine must gather the matching certnames first. MySQL gives each a kilobyte, and
 * soon spills them to disk. So it is handed a few as a list, and gathers many by their digests.
 */
export async function hasFactRow(passes: Sql, scope: Scope): Promise<Sql> {
  const { database } = scope.context;
  if (database.dialect === 'sqlite') return hasRow(factValues, [passes]);
  const { certname } = factValues;
  const rest = sql`FROM ${factValues} WHERE ${passes}`;
  const some = await database.select({ certname }, sql`${rest} ${limit(FEW_NODES + 1, 0)}`);
  if (some.length <= FEW_NODES)
    return scope.among(
      nodes.certname,
      some.map((row) => row.certname),
    );
  return sql`UNHEX(SHA2(${nodes.certname}, 224)) IN (SELECT UNHEX(SHA2(${certname}, 224)) ${rest})`;
}

/** What the engines cannot test alike is tested in memory, on the path's distinct values. */
export async function factPasses(fact: Table<FactValueRow>, filter: FactFilter, scope: Scope): Promise<Sql> {
  const inSql = sqlTests(fact, filter, scope);
  const tests = memoryTests(filter, scope);
  if (tests.length === 0) return inSql;
  const values = await readKeys(scope.context.database, fact.value, fact, [inSql]);
  const passes = (value: string): boolean => {
    const text = value.replace(DIGEST, '');
    return tests.every((test) => test(text));
  };
  return allOf([inSql, await scope.passing(fact.value, values, passes)]);
}

export function checkIndexed(field: string, text: string): string {
  if (text.length <= KEPT_PREFIX_LENGTH) return indexedValue(text);
  const most = `${KEPT_PREFIX_LENGTH} characters. An emoji counts as two`;
  throw invalidField(field, `"${field}" may have at most ${most}.`);
}

function scalarIn(field: string, value: unknown): string {
  if (isScalar(value)) return indexedValue(value);
  throw invalidField(field, `"${field}" must be a string, number or boolean. Put any keys in "path".`);
}

function sqlTests(fact: Table<FactValueRow>, filter: FactFilter, scope: Scope): Sql {
  const { equals, oneOf, startsWith: prefix, atLeast, atMost, above, below } = filter;
  if (oneOf && oneOf.length > MAX_ALTERNATIVES)
    throw limitExceeded(`"oneOf" may hold at most ${MAX_ALTERNATIVES} values.`);
  const alternatives = oneOf?.map((value) => scalarIn('oneOf', value));
  return allOf([
    matching(fact, { path: indexedPath(filter.path) }),
    // Null is refused too: read as no test at all, it would match every node that has the fact.
    equals !== undefined && matching(fact, { value: scalarIn('equals', equals) }),
    alternatives && scope.among(fact.value, alternatives),
    prefix != null && startsWith(fact.value, checkIndexed('startsWith', prefix)),
    atLeast != null && matching(fact, { amount: MoreThanOrEqual(atLeast) }),
    atMost != null && matching(fact, { amount: LessThanOrEqual(atMost) }),
    above != null && matching(fact, { amount: MoreThan(above) }),
    below != null && matching(fact, { amount: LessThan(below) }),
  ]);
}

function memoryTests({ path, contains, regex, version, size }: FactFilter, scope: Scope): ValueTest[] {
  const tests: ValueTest[] = [];
  if (contains != null) {
    const part = checkIndexed('contains', contains).toLowerCase();
    tests.push((value) => value.toLowerCase().includes(part));
  }
  if (version) tests.push(within('version', VERSIONS, version));
  if (size) tests.push(within('size', sizes(path.endsWith('_mb') ? MIB : 1), size));
  if (regex != null) tests.push(scope.patterns.add(regex));
  return tests;
}

function within<Value>(field: string, scale: Scale<Value>, bounds: FactBounds): ValueTest {
  const tests = Object.entries(BOUNDS).flatMap(([name, holds]) => {
    const written = bounds[name as keyof FactBounds];
    if (written == null) return [];
    const bound = scale.parse(written);
    if (bound === null) throw invalidField(field, `${quoted(written)} is not ${scale.example}.`);
    return (value: Value) => holds(scale.compare(value, bound));
  });
  return (text) => {
    const value = scale.parse(text);
    return value !== null && tests.every((test) => test(value));
  };
}
