import {
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  Kind,
  type SelectionSetNode,
  defaultFieldResolver,
  getNamedType,
  getNullableType,
  isLeafType,
  isListType,
  isObjectType,
} from 'graphql';
import type { Allowance } from './allowance.js';

// What each takes in memory on its way through a subgraph and the gateway, besides its text.
const FIELD_BYTES = 64;
const WAITING_BYTES = 512;
const ERROR_BYTES = 4096;

type Field = GraphQLField<unknown, { allowance: Allowance }>;
type Charge = (value: unknown, allowance: Allowance, info: GraphQLResolveInfo) => unknown;

const breadths = new WeakMap<SelectionSetNode, number>();

/** The fields that one object brings with it. A page's items are charged when it is known how many there are. */
function breadthOf(set: SelectionSetNode | undefined, info: GraphQLResolveInfo): number {
  if (!set) return 0;
  let breadth = breadths.get(set);
  if (breadth !== undefined) return breadth;
  breadth = 0;
  for (const node of set.selections) {
    if (node.kind === Kind.FRAGMENT_SPREAD)
      breadth += breadthOf(info.fragments[node.name.value]?.selectionSet, info);
    else if (node.kind === Kind.INLINE_FRAGMENT) breadth += breadthOf(node.selectionSet, info);
    else breadth += node.name.value === 'items' ? 1 : 1 + breadthOf(node.selectionSet, info);
  }
  breadths.set(set, breadth);
  return breadth;
}

const chargeLeaf: Charge = (value, allowance) => {
  allowance.chargeFor('resolved', value);
  return value;
};

/** Charged before the items' fields are resolved, so that an answer which cannot fit is never built. */
const chargeList: Charge = (list, allowance, info) => {
  if (!Array.isArray(list) || list.length === 0) return list;
  // These objects were counted by the subgraph that listed them.
  if (info.fieldName !== '_entities') allowance.countObjects(list.length);
  let fields = 1;
  for (const node of info.fieldNodes) fields += breadthOf(node.selectionSet, info);
  allowance.charge('resolved', list.length * fields * FIELD_BYTES);
  return allowance.nextTurn()?.then(() => (allowance.refusal ? stall() : list)) ?? list;
};

/** Ends a branch of a refused operation. Throwing would make an error for each of its many thousand fields. */
function stall(): Promise<never> {
  return new Promise(() => {});
}

function fail(error: unknown, allowance: Allowance): Promise<never> {
  try {
    allowance.charge('resolved', ERROR_BYTES);
  } catch {
    return stall();
  }
  throw error;
}

function meter(field: Field): void {
  const isList = isListType(getNullableType(field.type));
  // Such a field only points at what its parent holds, and graphql-jit reads it without a call.
  if (!field.resolve && !isList) return;
  const resolve = field.resolve ?? defaultFieldResolver;
  const charge = isLeafType(getNamedType(field.type)) ? chargeLeaf : isList ? chargeList : undefined;
  const finish: Charge = (value, allowance, info) => {
    if (allowance.refusal) return stall();
    try {
      return charge ? charge(value, allowance, info) : value;
    } catch (error) {
      return fail(error, allowance);
    }
  };
  field.resolve = (source, args, context, info) => {
    const { allowance } = context;
    if (allowance.refusal) return stall();
    try {
      const result = resolve(source, args, context, info);
      if (!(result instanceof Promise)) return finish(result, allowance, info);
      const finished = result.then(
        (value) => {
          allowance.refund('waiting', WAITING_BYTES);
          return finish(value, allowance, info);
        },
        (error: unknown) => {
          allowance.refund('waiting', WAITING_BYTES);
          return fail(error, allowance);
        },
      );
      allowance.charge('waiting', WAITING_BYTES);
      return finished;
    } catch (error) {
      return fail(error, allowance);
    }
  };
}

/** Makes every field charge its operation's allowance as the answer is built. */
export function meterFields(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith('__')) continue;
    for (const field of Object.values(type.getFields())) meter(field);
  }
}
