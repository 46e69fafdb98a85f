// Turns one query of a report file into the operations that fetch it, and the fields that make rows of them.
import {
  type ASTNode,
  type DirectiveNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  parse,
  print,
  visit,
} from 'graphql';
import { readDirective } from './directives.js';
import { LOOKUPS, type Lookup } from './lookups.js';
import type { Condition, Continuation, Field, Query, Row, Section } from './model.js';
import { placesOf } from './names.js';
import { type Selected, flatten, printArguments } from './selections.js';

export const MAX_FIELDS = 300;
export const FIRST_PAGE_SIZE = 20;
/** The alias of the value that an object is found again by. */
export const KEY = '_key';

export interface Compiler {
  schema: GraphQLSchema;
  document: DocumentNode;
  fragments: ReadonlyMap<string, FragmentDefinitionNode>;
  admit(source: string): Query;
}

/** Where a way to a field begins: the top of the query, or an object that a root field can find. */
interface Start {
  lookup: Lookup | null;
  used: boolean;
}

/** A way to a field that crosses no list. */
interface Trail {
  start: Start;
  path: readonly string[];
  enclose: (text: string) => string;
}

interface Compiled {
  field: Field;
  text: string;
}

function fault(message: string, node: ASTNode): GraphQLError {
  return new GraphQLError(message, { nodes: node });
}

function fieldOf(
  type: GraphQLNamedType | null | undefined,
  name: string,
): GraphQLField<unknown, unknown> | undefined {
  return isObjectType(type) || isInterfaceType(type) ? type.getFields()[name] : undefined;
}

function trailFrom(type: GraphQLNamedType): Trail | null {
  const lookup = LOOKUPS.get(type.name);
  if (!lookup) return null;
  return {
    start: { lookup, used: false },
    path: ['_start'],
    enclose: (text) =>
      `_start: ${lookup.rootField}(${lookup.argument}: $${KEY}) { ... on ${type.name} { ${text} } }`,
  };
}

function readLabel(directives: readonly DirectiveNode[]): Row {
  const label = readDirective(directives, 'label');
  return label ? { [String(label.column)]: label.text } : {};
}

function readCondition(
  directives: readonly DirectiveNode[],
  shape: Field['shape'],
  node: ASTNode,
): Condition | null {
  const condition = readDirective(directives, 'only');
  if (!condition) return null;
  if (Object.keys(condition).length !== 1)
    throw fault('@only takes one of "present", "is" and "sameAs".', node);
  if (shape === 'list')
    throw fault('@only does not apply to a list. Use @skipEmpty, or test its totalCount.', node);
  if (shape === 'object' && !('present' in condition))
    throw fault('An object can only be tested with "present".', node);
  return condition;
}

/** Lists that give rows of their own may share a column. Any other two fields would overwrite each other. */
function columnsOf(label: Row, fields: readonly Field[], node: ASTNode): string[] {
  const within = (field: Field): string[] => {
    if (field.shape === 'list' && !field.join) return [];
    return field.shape === 'object'
      ? [...Object.keys(field.label), ...field.children.flatMap(within)]
      : [...field.columns];
  };
  const below = (field: Field): string[] =>
    field.shape === 'list' && !field.join
      ? [...field.columns]
      : field.shape === 'object'
        ? field.children.flatMap(below)
        : [];
  const all = [...Object.keys(label), ...fields.flatMap(within), ...new Set(fields.flatMap(below))];
  const twice = all.find((column, index) => all.indexOf(column) !== index);
  if (twice !== undefined)
    throw fault(`Two fields fill the column "${twice}". Give one of them an alias.`, node);
  return [...new Set([...Object.keys(label), ...fields.flatMap(({ columns }) => columns)])];
}

class SectionCompiler {
  private fieldCount = 0;
  private nextAlias = 0;
  private readonly columnsSoFar = new Set<string>();

  constructor(
    private readonly compiler: Compiler,
    private readonly operation: OperationDefinitionNode,
  ) {}

  compile(): Section {
    const { selectionSet, directives = [], variableDefinitions = [] } = this.operation;
    const top: Trail = { start: { lookup: null, used: false }, path: [], enclose: (text) => text };
    const root = this.compiler.schema.getQueryType() as GraphQLNamedType;
    const parts = this.select(selectionSet, root).map((selected) => this.field(selected, top));
    const fields = parts.map(({ field }) => field);
    const label = readLabel(directives);
    return {
      query: this.query(parts.map(({ text }) => text).join(' ')),
      label,
      fields,
      columns: columnsOf(label, fields, this.operation),
      needs: variableDefinitions
        .filter(({ type, defaultValue }) => type.kind === Kind.NON_NULL_TYPE && !defaultValue)
        .map(({ variable }) => variable.name.value),
      places: placesOf(this.compiler.schema, this.compiler.document, this.operation),
    };
  }

  private select(set: SelectionSetNode, parent: GraphQLNamedType): Selected[] {
    const selected: Selected[] = [];
    for (const each of flatten(this.compiler.schema, this.compiler.fragments, set, parent)) {
      if (++this.fieldCount > MAX_FIELDS)
        throw fault(`A query may select at most ${MAX_FIELDS} fields.`, each.node);
      if (each.node.name.value !== 'pageInfo') selected.push(each);
    }
    return selected;
  }

  private query(body: string, ...ownVariables: string[]): Query {
    const used = new Set<string>();
    visit(parse(`{ ${body} }`), { Variable: ({ name }) => void used.add(name.value) });
    const declared = (this.operation.variableDefinitions ?? [])
      .filter(({ variable }) => used.has(variable.name.value))
      .map((definition) => print(definition));
    return this.compiler.admit(`query Report${printArguments([], ...declared, ...ownVariables)} { ${body} }`);
  }

  /** `inherited` is what was written on a page, which is meant for its items. */
  private field(
    { node, parent, guard }: Selected,
    trail: Trail | null,
    inherited: readonly DirectiveNode[] = [],
  ): Compiled {
    const name = node.name.value;
    const declared = fieldOf(parent, name);
    const written = [...(node.directives ?? []), ...inherited];
    const isPage = declared?.args.some((argument) => argument.name === 'after') ?? false;
    const shape = !node.selectionSet
      ? 'value'
      : isListType(getNullableType(declared?.type))
        ? 'list'
        : 'object';
    const condition = readCondition(written, isPage ? 'list' : shape, node);
    const directives = isPage ? [] : written;
    const label = readLabel(directives);
    const column = shape === 'value' && !condition ? (node.alias?.value ?? name) : null;
    const [join = false, skipEmpty = false] = ['join', 'skipEmpty'].map(
      (flag) => readDirective(directives, flag) !== null,
    );
    if ((join || skipEmpty) && shape !== 'list')
      throw fault('@join and @skipEmpty apply to lists of objects.', node);
    if (shape === 'value' && Object.keys(label).length > 0)
      throw fault('@label applies to a query, a list or an object.', node);
    if (condition?.sameAs !== undefined && !this.columnsSoFar.has(condition.sameAs))
      throw fault(`There is no column "${condition.sameAs}" above this field.`, node);
    if (column !== null) this.columnsSoFar.add(column);
    const alias = `_${this.nextAlias++}`;
    const columns = column === null ? [] : [column];
    const field: Field = {
      alias,
      name,
      shape,
      column,
      columns,
      factPaths: name === 'factsAt' ? (node.arguments?.[0]?.value ?? null) : null,
      label,
      condition,
      join,
      skipEmpty,
      children: [],
      continuation: null,
    };
    const head = `${alias}: ${name}${printArguments(node.arguments ?? [])}`;
    if (!node.selectionSet) return { field, text: guard(head) };
    if (!declared) throw fault('A report cannot read the schema.', node);
    if (condition?.present === false) return { field, text: guard(`${head} { __typename }`) };

    const type = getNamedType(declared.type);
    const selected = this.select(node.selectionSet, type);
    const { parts, text } = isPage
      ? this.page({ node, parent, guard }, alias, selected, trail)
      : this.object(head, guard, alias, type, selected, shape === 'list' ? null : trail);
    field.children = parts.map((part) => part.field);
    field.columns = columnsOf(label, field.children, node);
    return { field, text: guard(text) };
  }

  private object(
    head: string,
    guard: Selected['guard'],
    alias: string,
    type: GraphQLNamedType,
    selected: readonly Selected[],
    outer: Trail | null,
  ): { parts: Compiled[]; text: string } {
    const trail: Trail | null = outer
      ? {
          start: outer.start,
          path: [...outer.path, alias],
          enclose: (text) => outer.enclose(guard(`${head} { ${text} }`)),
        }
      : trailFrom(type);
    const parts = selected.map((each) => this.field(each, trail));
    const key = !outer && trail?.start.used ? [`${KEY}: ${trail.start.lookup?.keyField}`] : [];
    return { parts, text: `${head} { ${[...key, ...parts.map(({ text }) => text)].join(' ')} }` };
  }

  private page(
    { node, parent, guard }: Selected,
    alias: string,
    selected: readonly Selected[],
    trail: Trail | null,
  ): { parts: Compiled[]; text: string } {
    const given = node.arguments ?? [];
    if (given.some(({ name }) => name.value === 'after' || name.value === 'offset')) {
      throw fault('A report reads every page by itself. Leave out "after" and "offset".', node);
    }
    if (selected.length === 0) throw fault('Select "items" or "totalCount".', node);
    const filters = given.filter(({ name }) => name.value !== 'first');
    const printPage = (texts: string[], ...paging: string[]): string =>
      `${alias}: ${node.name.value}${printArguments(filters, ...paging)} { ${texts.join(' ')} }`;
    const parts = selected.map((each): Compiled => {
      if (each.node.name.value !== 'items') return this.field(each, null);
      if (!trail)
        throw fault(`A report cannot page "${node.name.value}" for each ${parent.name} of a list.`, node);
      const { field, text: items } = this.field(each, null, node.directives);
      const text = `${items} pageInfo { hasNextPage endCursor }`;
      field.continuation = this.continuation(
        trail,
        alias,
        guard(printPage([text], 'first: $_first', 'after: $_after')),
      );
      return { field, text };
    });
    const written = given.find(({ name }) => name.value === 'first');
    const first = written ? print(written) : `first: ${FIRST_PAGE_SIZE}`;
    return {
      parts,
      text: printPage(
        parts.map(({ text }) => text),
        first,
      ),
    };
  }

  private continuation({ start, path, enclose }: Trail, alias: string, page: string): Continuation {
    start.used = true;
    const keyType = fieldOf(this.compiler.schema.getQueryType(), start.lookup?.rootField ?? '')?.args.find(
      ({ name }) => name === start.lookup?.argument,
    )?.type;
    const variables = [
      '$_first: Int!',
      '$_after: String',
      ...(keyType ? [`$${KEY}: ${keyType.toString()}`] : []),
    ];
    return { query: this.query(enclose(page), ...variables), path: [...path, alias] };
  }
}

export function compileSection(compiler: Compiler, operation: OperationDefinitionNode): Section {
  return new SectionCompiler(compiler, operation).compile();
}
