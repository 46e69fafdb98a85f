// A NodeFilter as the builder draws it: groups of conditions, each of which may be negated.
import type { NodeFilter } from '../../schema/generated/graph.js';
import { CONDITIONS } from './subjects.js';
import { type Rule, blankRule, inputOf, isObject, jsonRule, parseJson, ruleFor } from './templates.js';

interface Placed {
  /** Keeps the focus with a part when one before it is removed. */
  id: number;
  not: boolean;
}

export interface Condition extends Placed {
  rule: Rule;
}

export interface Group extends Placed {
  any: boolean;
  parts: Part[];
}

export type Part = Condition | Group;

let lastId = 0;

export function newCondition(rule = blankRule(CONDITIONS, 'Fact')): Condition {
  return { id: ++lastId, not: false, rule };
}

export function newGroup(any: boolean, parts: Part[]): Group {
  return { id: ++lastId, not: false, any, parts };
}

/** A filter that holds where all of these do. They come from the address, so only the server can vouch for it. */
export function allOf(filters: readonly unknown[]): NodeFilter | undefined {
  const given = filters.filter((filter) => filter != null);
  return (given.length > 1 ? { and: given } : given[0]) as NodeFilter | undefined;
}

function hasMembers(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length > 0;
}

/** The parts that must all hold. */
function partsOf(filter: unknown): Part[] {
  const fields = isObject(filter) ? Object.entries(filter).filter(([, value]) => value !== null) : [];
  if (fields.length === 0) return [newCondition(jsonRule(JSON.stringify(filter)))];
  return fields.flatMap(([name, value]): Part[] => {
    if (name === 'and' && hasMembers(value)) return value.flatMap(partsOf);
    if (name === 'or' && hasMembers(value)) return [newGroup(true, value.map(partOf))];
    if (name === 'not') {
      const part = partOf(value);
      return [{ ...part, not: !part.not }];
    }
    const tests = name === 'facts' && hasMembers(value) ? value.map((test) => [test]) : [value];
    return tests.map((test) => newCondition(ruleFor(CONDITIONS, { [name]: test })));
  });
}

function partOf(filter: unknown): Part {
  const parts = partsOf(filter);
  return parts.length === 1 && parts[0] ? parts[0] : newGroup(false, parts);
}

export function readTree(text: string): Group {
  if (text === '' || text === '{}') return newGroup(false, []);
  const filter = parseJson(text);
  const part = filter === undefined ? newCondition(jsonRule(text)) : partOf(filter);
  return 'parts' in part ? part : newGroup(false, [part]);
}

/** Leaves out the conditions that still lack a value. */
function filterOf(part: Part): unknown {
  let filter: unknown;
  if ('parts' in part) {
    const filters = part.parts.map(filterOf).filter((inner) => inner !== undefined);
    filter = part.any && filters.length > 1 ? { or: filters } : allOf(filters);
  } else filter = inputOf(CONDITIONS, part.rule);
  return part.not && filter !== undefined ? { not: filter } : filter;
}

export function writeTree(tree: Group): string {
  return JSON.stringify(filterOf(tree)) ?? '';
}
