// Tests of what a node's catalog holds, and the index of its classes.
import { matching } from '../../../platform/database/conditions.js';
import { deleteRows, insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type Sql, startsWith } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { ResourceFilter } from '../../../schema/generated/nodes.js';
import { type ClassesRow, resources } from '../entities.js';
import { canonicalName, isQualifiedName } from '../rules/classification.js';
import { quoted } from '../rules/names.js';
import { resourceConditions } from '../service/resource-conditions.js';
import { classNames } from './entities.js';
import { checkIndexed } from './facts.js';
import { hasRow } from './scope.js';

type Classes = Pick<ClassesRow, 'catalogClasses' | 'reportClasses'>;

export function hasClass(written: string): Sql {
  const name = canonicalName(written.trim());
  if (!isQualifiedName(name))
    throw invalidField('class', `${quoted(written)} is not a class name such as profile::web.`);
  return hasRow(classNames, [matching(classNames, { name })]);
}

export function classPrefixOf(field: string, written: string): string {
  return checkIndexed(field, canonicalName(written.trim()));
}

export function hasClassStartingWith(written: string): Sql {
  return hasRow(classNames, [startsWith(classNames.name, classPrefixOf('classStartsWith', written))]);
}

export function hasResource(filter: ResourceFilter): Sql {
  return hasRow(resources, resourceConditions(filter));
}

/** Writes nothing unless the node's classes have changed. */
export async function reindexClasses(
  transaction: Transaction,
  certname: string,
  earlier: Classes | null,
  later: Classes,
): Promise<void> {
  const namesIn = (row: Classes | null): Set<string> =>
    new Set(row && [...row.catalogClasses, ...row.reportClasses]);
  const [before, after] = [namesIn(earlier), namesIn(later)];
  const only = (names: Set<string>, other: Set<string>): { name: string; certname: string }[] =>
    [...names].filter((name) => !other.has(name)).map((name) => ({ name, certname }));
  await deleteRows(transaction, classNames, only(before, after));
  await insertRows(transaction, classNames, only(after, before), { replace: true });
}
