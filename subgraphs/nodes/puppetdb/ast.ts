// Checks PuppetDB's AST, and turns it into a Query.
import { badInput, limitExceeded } from '../../../platform/errors.js';
import { parseInstant } from '../../../platform/graph/scalars.js';
import { type Entity, FIELDS, type Field, hasColumn, readEntity, readField, shown } from './fields.js';
import { MAX_DEPTH, MAX_SUBQUERIES, tooDeep } from './limits.js';
import { Patterns } from './patterns.js';
import { ALWAYS, type Condition, ORDERINGS, type Query, type Subquery } from './query.js';
import { ValueSet } from './values.js';

const CLAUSES: readonly unknown[] = ['group_by', 'order_by', 'limit', 'offset'];
const COUNT: Field = { name: 'count', column: 'count', path: [], kind: 'number' };

export interface Plan {
  query: Query;
  /** Innermost first. */
  subqueries: Subquery[];
}

/** `extra` holds conditions and clauses given beside the query, which count as if they ended its "from". */
export function readPlan(ast: unknown, extra: readonly unknown[]): Plan {
  if (!isForm(ast, 'from')) throw badInput('A query must be PQL, or an array that begins with "from".');
  const reader = new Reader();
  const query = reader.from([...ast, ...extra], 0);
  if (!reader.mentionsState && hasColumn(query.entity, 'certname'))
    query.where = { is: 'and', parts: [{ is: 'active', wanted: true }, query.where] };
  return { query, subqueries: reader.subqueries };
}

function isForm(ast: unknown, operator: string): ast is unknown[] {
  return Array.isArray(ast) && ast[0] === operator;
}

function listOf(given: unknown): unknown[] {
  return Array.isArray(given) && given[0] !== 'function' ? given : [given];
}

class Reader {
  readonly subqueries: Subquery[] = [];
  mentionsState = false;
  private readonly patterns = new Patterns();

  from([, name, ...rest]: unknown[], depth: number): Query {
    const entity = readEntity(name);
    const query: Query = {
      entity,
      where: ALWAYS,
      fields: [],
      count: null,
      groupBy: null,
      orderBy: [],
      limit: Infinity,
      offset: 0,
      columns: new Set(),
    };
    const [first] = rest;
    const [projection, ...parts] = isForm(first, 'extract')
      ? [...first.slice(1), ...rest.slice(1)]
      : [[], ...rest];
    const isClause = (part: unknown): part is unknown[] => Array.isArray(part) && CLAUSES.includes(part[0]);
    const conditions = parts.filter((part) => part !== null && !isClause(part));
    query.where = { is: 'and', parts: conditions.map((part) => this.condition(query, part, depth)) };
    for (const clause of parts.filter(isClause)) readClause(query, clause);
    readProjection(query, listOf(projection));
    return query;
  }

  private condition(query: Query, ast: unknown, depth: number): Condition {
    if (depth > MAX_DEPTH) throw tooDeep();
    if (!Array.isArray(ast))
      throw badInput(`${shown(ast)} is not a condition, such as ["=", "certname", "a"].`);
    const [operator, ...given] = ast as unknown[];
    const takes = (least: number, most = least): void => {
      if (given.length < least || given.length > most)
        throw badInput(
          `${shown(operator)} cannot take ${given.length} arguments. It takes ${least}${most > least ? ' or more' : ''}.`,
        );
    };
    if (operator === 'and' || operator === 'or') {
      takes(1, Infinity);
      return { is: operator, parts: given.map((part) => this.condition(query, part, depth + 1)) };
    }
    if (operator === 'not') {
      takes(1);
      return { is: 'not', part: this.condition(query, given[0], depth + 1) };
    }
    if (operator === 'subquery') return this.join(query, given, depth);
    if (typeof operator !== 'string' || !/^([=~]|[<>]=?|null\?|in)$/.test(operator))
      throw badInput(`The operator ${shown(operator)} is not supported in a condition.`);
    takes(2);
    const [subject, operand] = given;
    if (operator === 'in' && !isForm(operand, 'array'))
      return this.among(query, listOf(subject), operand, depth);
    if (subject === 'node_state' || isForm(subject, 'node'))
      return this.state(query, operator, subject, operand);
    if (isForm(subject, 'fact') && typeof subject[1] === 'string') {
      const inventory = this.from(['from', 'inventory', ['extract', 'certname']], depth);
      inventory.where = this.test(use(inventory, `facts.${subject[1]}`), operator, operand);
      return this.within([use(query, 'certname')], inventory);
    }
    if (isForm(subject, 'parameter') && typeof subject[1] === 'string') {
      const field = { ...use(query, 'parameters'), path: [subject[1]] };
      return { is: 'certain', part: this.test(field, operator, operand) };
    }
    const field = use(query, Array.isArray(subject) && subject.length === 1 ? subject[0] : subject);
    return operator === '=' && field.kind === 'document' && typeof operand === 'object'
      ? { is: 'holding', field, value: operand }
      : this.test(field, operator, operand);
  }

  private test(field: Field, operator: string, operand: unknown): Condition {
    const refuse = (wanted: string): Error =>
      badInput(`"${operator}" on ${shown(field.name)} takes ${wanted}, not ${shown(operand)}.`);
    if (operator === '=' || operator === 'in') {
      const values = operator === '=' ? [operand] : (operand as unknown[])[1];
      if (!Array.isArray(values)) throw refuse('["array", [...]]');
      return { is: 'among', field, values: new ValueSet(values.map((value) => literal(field, value))) };
    }
    if (operator === 'null?') {
      if (typeof operand !== 'boolean') throw refuse('true or false');
      return { is: 'null', field, wanted: operand };
    }
    if (operator === '~') {
      if (typeof operand !== 'string') throw refuse('a regular expression');
      return { is: 'matching', field, test: this.patterns.add(operand) };
    }
    if (field.kind === 'tags' || field.kind === 'boolean')
      throw badInput(`${shown(field.name)} has no order, so "${operator}" cannot test it.`);
    if (typeof operand !== 'string' && typeof operand !== 'number') throw refuse('a number or a string');
    return {
      is: 'ordered',
      field,
      operator: operator as keyof typeof ORDERINGS,
      value: literal(field, operand),
    };
  }

  private state(query: Query, operator: string, subject: unknown, operand: unknown): Condition {
    use(query, 'certname');
    this.mentionsState = true;
    const isPair = Array.isArray(subject);
    const states: unknown[] = isPair ? [true, false] : ['active', 'inactive', 'any'];
    if (operator !== '=' || !states.includes(operand) || (isPair && subject[1] !== 'active'))
      throw badInput(
        'Test node_state with "=" for active, inactive or any, or ["node", "active"] for true or false.',
      );
    return operand === 'any' ? ALWAYS : { is: 'active', wanted: operand === states[0] };
  }

  /** An implicit subquery, which joins on what the two entities share. */
  private join(query: Query, [name, ...tests]: unknown[], depth: number): Condition {
    const entity = readEntity(name);
    const [own, theirs] = sharedColumns(query.entity, entity);
    return this.among(query, own, ['from', entity, ['extract', theirs, ...tests]], depth);
  }

  private among(query: Query, names: unknown[], ast: unknown, depth: number): Condition {
    const inner = this.from(asFrom(ast), depth + 1);
    if (inner.count || inner.fields.length !== names.length)
      throw badInput(`The subquery for ${shown(names)} must extract as many fields, and no function.`);
    return this.within(
      names.map((name) => use(query, name)),
      inner,
    );
  }

  private within(fields: Field[], query: Query): Condition {
    const values = new ValueSet();
    if (this.subqueries.push({ query, values }) > MAX_SUBQUERIES)
      throw limitExceeded(`A query may hold at most ${MAX_SUBQUERIES} subqueries and ["fact", NAME] tests.`);
    const [field] = fields;
    return field && fields.length === 1
      ? { is: 'among', field, values }
      : { is: 'amongRows', fields, values };
  }
}

function use(query: Query, name: unknown): Field {
  const field = readField(query.entity, name);
  query.columns.add(field.column);
  return field;
}

function sharedColumns(outer: Entity, inner: Entity): [own: string[], theirs: string[]] {
  if (outer === 'environments') return [['name'], [inner === 'nodes' ? 'facts_environment' : 'environment']];
  if (inner === 'environments') return [[outer === 'nodes' ? 'facts_environment' : 'environment'], ['name']];
  const byName = outer !== inner && hasColumn(outer, 'name') && hasColumn(inner, 'name');
  const shared = byName ? ['certname', 'name'] : ['certname'];
  return [shared, shared];
}

/** `["extract", FIELDS, ["select_ENTITY", TEST]]` is an older spelling of a "from". */
function asFrom(ast: unknown): unknown[] {
  if (isForm(ast, 'from')) return ast;
  const [, fields, select, ...clauses] = isForm(ast, 'extract') ? ast : [];
  const [name, ...tests] = Array.isArray(select) ? (select as unknown[]) : [];
  if (typeof name !== 'string' || !name.startsWith('select_'))
    throw badInput('"in" takes an "array", a "from", or an "extract" from a "select_" form.');
  return ['from', name.slice('select_'.length), ['extract', fields, ...tests], ...clauses];
}

/** A value as the field holds it. One of another type could never match, so it is a mistake. */
function literal({ name, kind }: Field, value: unknown): unknown {
  if (kind === 'json' || kind === 'document') return value;
  if (kind === 'tags' && typeof value === 'string') return value.toLowerCase();
  if (kind === 'time' && typeof value === 'string') {
    const text = value.replace(' ', 'T').replace(/ ?UTC$| (?=[+-])/, '');
    const time = parseInstant(text) ?? parseInstant(`${text}Z`) ?? parseInstant(`${text}T00:00Z`);
    if (time !== null) return new Date(time).toISOString();
  }
  if (typeof value === kind) return value;
  const wanted = kind === 'time' ? 'time such as "2026-01-31T09:30:00Z"' : kind === 'tags' ? 'string' : kind;
  throw badInput(`Compare ${shown(name)} with a ${wanted}, not with ${shown(value)}.`);
}

function readClause(query: Query, [name, ...given]: unknown[]): void {
  const [argument] = given;
  if (name === 'group_by') query.groupBy = given.map((field) => use(query, refuseFunction(field)));
  else if (name === 'limit' || name === 'offset') {
    if (typeof argument !== 'number' || !Number.isSafeInteger(argument) || argument < 0)
      throw badInput(`"${name}" takes a whole number from 0 up, not ${shown(argument)}.`);
    query[name] = argument;
  } else query.orderBy = listOf(argument).map((key) => readOrder(query, listOf(key)));
}

function readOrder(query: Query, [name, direction = 'asc']: unknown[]): Query['orderBy'][number] {
  if (typeof direction !== 'string' || !/^(asc|desc)$/i.test(direction))
    throw badInput(`An order is "asc" or "desc", not ${shown(direction)}.`);
  const isCount = name === 'count' || (isForm(name, 'function') && name[1] === 'count');
  const field = isCount ? COUNT : use(query, refuseFunction(name));
  if (field.path.length > 0) throw badInput(`Ordering by a dotted field, ${shown(name)}, is not supported.`);
  return { field, descending: direction.toLowerCase() === 'desc' };
}

function refuseFunction(column: unknown): unknown {
  if (!isForm(column, 'function')) return column;
  throw badInput(
    `The function ${shown(column[1])} is not supported. Only count is, once, among the fields to extract.`,
  );
}

function readProjection(query: Query, columns: unknown[]): void {
  for (const column of columns.length > 0 ? columns : Object.keys(FIELDS[query.entity])) {
    if (isForm(column, 'function') && column[1] === 'count' && !query.count)
      query.count = { of: column[2] === undefined ? null : use(query, column[2]) };
    else query.fields.push(use(query, refuseFunction(column)));
  }
  if (query.count) query.groupBy ??= [];
  const { groupBy, fields, orderBy, count } = query;
  for (const field of [...fields, ...orderBy.map((key) => key.field)]) {
    if (field === COUNT && !count) throw badInput('To order by count, extract count() too.');
    if (field !== COUNT && groupBy && !groupBy.some(({ name }) => name === field.name))
      throw badInput(
        `${shown(field.name)} must be in "group by", since the query counts or groups its rows.`,
      );
  }
}
