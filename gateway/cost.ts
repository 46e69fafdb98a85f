import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  valueFromASTUntyped,
  visit,
} from 'graphql';
import { limitExceeded } from '../platform/errors.js';
import { MAX_PAGE_SIZE } from '../platform/paging.js';

const LEAF_COST = 0.1;
/** Lists without paging arguments are those that cannot grow far. */
const ASSUMED_LIST_LENGTH = 10;
/** Each gives the length of its field's list: as a number, or for `ids` by being a list as long. */
const SIZE_ARGUMENTS = new Set(['first', 'days', 'ids']);
/** Bounds the query planner's work, which does not depend on page sizes. */
const MAX_FIELDS = 2000;
/** The planner's work on a literal doubles with each list that it is nested in. */
const MAX_LIST_DEPTH = 10;
/** The gateway answers introspection itself and all at once, so that alone is judged by its estimate. */
const MAX_INTROSPECTION_COST = 400_000;
const ASSUMED_INTROSPECTION_LENGTH = 4;
const ASSUMED_TYPE_COUNT = 300;
const META_FIELDS = new Map([SchemaMetaFieldDef, TypeMetaFieldDef].map((field) => [field.name, field]));

export interface QueryLimits {
  maxQueryDepth: number;
}

export interface Estimate {
  cost: number;
  /** The part of the cost that is introspection. */
  introspection: number;
  depth: number;
  fields: number;
}

export interface PricedOperation {
  schema: GraphQLSchema;
  document: DocumentNode;
  operation: OperationDefinitionNode;
  variables: Readonly<Record<string, unknown>> | undefined;
}

/** The only variables on which an estimate depends. */
export function pageSizeVariables(document: DocumentNode): string[] {
  const names: string[] = [];
  visit(document, {
    Argument({ name, value }) {
      if (SIZE_ARGUMENTS.has(name.value) && value.kind === Kind.VARIABLE) names.push(value.name.value);
    },
  });
  return names;
}

/** What can be judged before an operation runs. Its answer is measured as it is built. */
export function enforceLimits(
  { introspection, depth, fields }: Estimate,
  { maxQueryDepth }: QueryLimits,
): void {
  if (depth > maxQueryDepth) {
    throw limitExceeded(`The operation is ${depth} fields deep, and the limit is ${maxQueryDepth}.`);
  }
  if (fields > MAX_FIELDS)
    throw limitExceeded(`The operation selects ${fields} fields, and the limit is ${MAX_FIELDS}.`);
  if (introspection > MAX_INTROSPECTION_COST) {
    throw limitExceeded('The operation repeats too much of the schema. Ask for each type and field once.');
  }
}

function refuseNestedLists(document: DocumentNode): void {
  let depth = 0;
  const enter = (): void => {
    if (++depth > MAX_LIST_DEPTH)
      throw limitExceeded(
        `A value has lists nested more than ${MAX_LIST_DEPTH} deep. Pass it as a variable.`,
      );
  };
  const leave = (): void => {
    depth--;
  };
  visit(document, { ListValue: { enter, leave } });
}

function assumedLength(parent: GraphQLNamedType | undefined, field: string): number {
  if (!parent?.name.startsWith('__')) return ASSUMED_LIST_LENGTH;
  return field === 'types' ? ASSUMED_TYPE_COUNT : ASSUMED_INTROSPECTION_LENGTH;
}

/** The worst case: each object counts 1 and each leaf a tenth, times the size of every list around it. */
export function estimate({ schema, document, operation, variables }: PricedOperation): Estimate {
  refuseNestedLists(document);
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments.set(definition.name.value, definition);
  }
  // Without this, fragments that each spread the next one twice would take exponential time to price.
  const priced = new Map<string, Estimate>();

  function pageSize(field: GraphQLField<unknown, unknown> | undefined, node: FieldNode): number | null {
    const declared = field?.args.find((argument) => SIZE_ARGUMENTS.has(argument.name));
    if (!declared) return null;
    const given = node.arguments?.find((argument) => argument.name.value === declared.name)?.value;
    let size = given && valueFromASTUntyped(given, variables);
    if (size === undefined && given?.kind === Kind.VARIABLE) {
      const fallback = operation.variableDefinitions?.find(
        ({ variable }) => variable.name.value === given.name.value,
      );
      size = fallback?.defaultValue && valueFromASTUntyped(fallback.defaultValue);
    }
    size ??= declared.defaultValue;
    if (declared.name === 'ids') size = Array.isArray(size) ? size.length : 1;
    return typeof size === 'number' ? Math.min(Math.max(size, 1), MAX_PAGE_SIZE) : MAX_PAGE_SIZE;
  }

  function priceField(
    node: FieldNode,
    parent: GraphQLNamedType | undefined,
    itemCount: number | null,
  ): Estimate {
    if (!node.selectionSet) return { cost: LEAF_COST, introspection: 0, depth: 1, fields: 1 };
    const name = node.name.value;
    const meta = META_FIELDS.get(name);
    const field =
      meta ?? (isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[name] : undefined);
    const size = pageSize(field, node);
    const isList = isListType(getNullableType(field?.type));
    const inner = priceSelections(node.selectionSet, getNamedType(field?.type), isList ? null : size);
    const length = isList ? (size ?? itemCount ?? assumedLength(parent, name)) : 1;
    // Introspection nests deeply by nature, and graphql-js has its own rule against abuse of it.
    const depth = meta ? 1 : inner.depth + 1;
    const cost = length * (1 + inner.cost);
    return { cost, introspection: meta ? cost : inner.introspection, depth, fields: inner.fields + 1 };
  }

  function priceFragment(name: string, itemCount: number | null): Estimate {
    const key = `${name} ${itemCount}`;
    const fragment = fragments.get(name);
    if (!fragment) return { cost: 0, introspection: 0, depth: 0, fields: 0 };
    const price =
      priced.get(key) ??
      priceSelections(fragment.selectionSet, schema.getType(fragment.typeCondition.name.value), itemCount);
    priced.set(key, price);
    return price;
  }

  /** `itemCount` is the page size when `parent` is a page. */
  function priceSelections(
    set: SelectionSetNode,
    parent: GraphQLNamedType | undefined,
    itemCount: number | null,
  ): Estimate {
    const total = { cost: 0, introspection: 0, depth: 0, fields: 0 };
    for (const node of set.selections) {
      let part: Estimate;
      if (node.kind === Kind.FIELD) part = priceField(node, parent, itemCount);
      else if (node.kind === Kind.FRAGMENT_SPREAD) part = priceFragment(node.name.value, itemCount);
      else {
        const type = node.typeCondition ? schema.getType(node.typeCondition.name.value) : parent;
        part = priceSelections(node.selectionSet, type, itemCount);
      }
      total.cost += part.cost;
      total.introspection += part.introspection;
      total.fields += part.fields;
      total.depth = Math.max(total.depth, part.depth);
    }
    return total;
  }

  return priceSelections(operation.selectionSet, schema.getRootType(operation.operation) ?? undefined, null);
}
