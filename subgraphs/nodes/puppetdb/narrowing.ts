// What a condition tells about its matches before any row is read. The evaluator still decides each row.
import { In } from 'typeorm';
import { matching } from '../../../platform/database/conditions.js';
import { limit, sql } from '../../../platform/database/sql.js';
import type { Context } from '../context.js';
import { exportTerms, factValues } from '../entities.js';
import { CAPPED, MAX_INDEXED_LENGTH, indexedValue, isScalar } from '../formats/fact-index.js';
import { digestOf, termText } from '../formats/resource-keys.js';
import { spellKey } from '../rules/fact-paths.js';
import type { Field } from './fields.js';
import type { Condition } from './query.js';
import type { Scan } from './scan.js';

/** The most values to put in one statement. */
export const MAX_LISTED = 500;

/** The values that every match has one of, or null where any will do. */
type Choices<Value> = ReadonlySet<Value> | null;

function combine<Value>(operator: 'and' | 'or', parts: Choices<Value>[]): Choices<Value> {
  const known = parts.filter((part) => part !== null);
  if (operator === 'or')
    return known.length < parts.length ? null : new Set(known.flatMap((part) => [...part]));
  const [smallest, ...others] = known.toSorted((first, second) => first.size - second.size);
  return smallest ? new Set([...smallest].filter((value) => others.every((part) => part.has(value)))) : null;
}

export function choicesOf(condition: Condition, column: string): Choices<unknown> {
  if (condition.is === 'and' || condition.is === 'or')
    return combine(
      condition.is,
      condition.parts.map((part) => choicesOf(part, column)),
    );
  const isPlain =
    condition.is === 'among' && condition.field.name === column && condition.values.structures.size === 0;
  return isPlain ? condition.values.scalars : null;
}

export function textChoicesOf(condition: Condition, column: string): string[] | null {
  const choices = choicesOf(condition, column);
  return choices && [...choices].filter((value) => typeof value === 'string');
}

/** The parts of a condition that must all hold, and that can be decided from `isKnown` columns alone. */
export function decidableFrom(condition: Condition, isKnown: (column: string) => boolean): Condition {
  if (condition.is === 'and')
    return { is: 'and', parts: condition.parts.map((part) => decidableFrom(part, isKnown)) };
  return fieldsIn(condition).every(({ column }) => isKnown(column)) ? condition : { is: 'and', parts: [] };
}

function fieldsIn(condition: Condition): Field[] {
  if ('parts' in condition) return condition.parts.flatMap(fieldsIn);
  if ('part' in condition) return fieldsIn(condition.part);
  if ('fields' in condition) return condition.fields;
  return 'field' in condition ? [condition.field] : [];
}

/** The nodes that may match, sorted, by their certnames and the fact index. Null for all. */
export async function candidateNodes(scan: Scan): Promise<string[] | null> {
  const { context, query } = scan;
  const { where, entity } = query;
  const found = [await candidates(scan, where)];
  const [name, ...otherNames] = (entity === 'facts' && textChoicesOf(where, 'name')) || [];
  if (name !== undefined && otherNames.length === 0)
    found.push(await nodesWithFact(context, [name], choicesOf(where, 'value')));
  const certnames = combine('and', found);
  return certnames && [...certnames].filter((certname) => typeof certname === 'string').sort();
}

async function candidates(scan: Scan, condition: Condition): Promise<Choices<unknown>> {
  if (scan.pace.isDue) await scan.pace.pause();
  if (condition.is === 'and' || condition.is === 'or') {
    const parts: Choices<unknown>[] = [];
    for (const part of condition.parts) parts.push(await candidates(scan, part));
    return combine(condition.is, parts);
  }
  if (
    condition.is === 'among' &&
    condition.field.column === 'facts' &&
    condition.values.structures.size === 0
  )
    return nodesWithFact(scan.context, condition.field.path, condition.values.scalars);
  return choicesOf(condition, 'certname');
}

async function nodesWithFact(
  { database }: Context,
  keys: Field['path'],
  choices: Choices<unknown>,
): Promise<Choices<string>> {
  const values = [...(choices ?? [null])];
  // The index gives an array's elements the array's path, and holds no null and no trusted data.
  const path = keys
    .filter((key) => typeof key === 'string')
    .map(spellKey)
    .join('.');
  const isIndexed = path !== '' && path.length <= MAX_INDEXED_LENGTH && keys[0] !== 'trusted';
  if (!isIndexed || values.length > MAX_LISTED || !values.every(isScalar)) return null;
  const rows = await database.select(
    { certname: factValues.certname },
    sql`FROM ${factValues} WHERE ${matching(factValues, [{ path, value: In(values.map(indexedValue)) }, CAPPED])}`,
  );
  return new Set(rows.map(({ certname }) => certname));
}

/** Tags that every match has one of. A resource has many, so two tests do not narrow each other. */
function tagChoices(condition: Condition): unknown[] | undefined {
  if (condition.is === 'and') return condition.parts.map(tagChoices).find(Boolean);
  return condition.is === 'among' && condition.field.kind === 'tags'
    ? [...condition.values.scalars]
    : undefined;
}

/** The titles of the exports that have a wanted tag, by the collectors' index. Null if they are many. */
export async function titlesOfExports(
  { context, query }: Scan,
  types: readonly string[],
): Promise<string[] | null> {
  const tags = tagChoices(query.where);
  if (!tags || tags.length * types.length > MAX_LISTED) return null;
  const digest = digestOf(context.vault);
  const term = In(types.flatMap((type) => tags.map((tag) => digest(termText(type, 'tag', tag)))));
  const rows = await context.database.select(
    { titleKey: exportTerms.titleKey },
    sql`FROM ${exportTerms} WHERE ${matching(exportTerms, { term })} ${limit(MAX_LISTED + 1, 0)}`,
  );
  return rows.length > MAX_LISTED ? null : rows.map(({ titleKey }) => titleKey);
}
