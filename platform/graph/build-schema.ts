import { buildSubgraphSchema } from '@apollo/subgraph';
import { type GraphQLSchema, Kind, defaultFieldResolver, isScalarType } from 'graphql';
import { requireSystem } from '../access.js';
import type { Page } from '../paging.js';
import { takeNullAsDefault } from './arguments.js';
import { meterFields } from './metering.js';
import { scalars } from './scalars.js';
import { readSubgraphTypes } from './schema-files.js';
import type { BaseContext, SubgraphDefinition } from './subgraph.js';

type ResolverMap = Record<string, Record<string, unknown>>;

const pageResolvers = {
  items: (page: Page<unknown>) => page.slice().then(({ items }) => items),
  pageInfo: (page: Page<unknown>) => page.slice(),
  totalCount: (page: Page<unknown>) => page.totalCount(),
};

/** Gives a schema that was built from text our scalars' checks. */
export function attachScalars(schema: GraphQLSchema): void {
  for (const { name, serialize, parseValue, parseLiteral } of Object.values(scalars)) {
    const type = schema.getType(name);
    if (isScalarType(type)) Object.assign(type, { serialize, parseValue, parseLiteral });
  }
}

export function buildSchema({ name, resolvers, references }: SubgraphDefinition): GraphQLSchema {
  const typeDefs = readSubgraphTypes(name);
  const merged: ResolverMap = {};
  const add = (type: string, fields: object): void => {
    merged[type] = { ...merged[type], ...fields };
  };
  for (const definition of typeDefs.definitions) {
    if (definition.kind === Kind.OBJECT_TYPE_DEFINITION && definition.name.value.endsWith('Page')) {
      add(definition.name.value, pageResolvers);
    }
  }
  for (const map of resolvers as ResolverMap[]) {
    for (const [type, fields] of Object.entries(map)) add(type, fields);
  }
  for (const [type, resolve] of Object.entries(references)) {
    // Async, so that a refusal fails one entity and not the whole batch.
    add(type, {
      __resolveReference: async (reference: never, context: BaseContext) => resolve(reference, context),
    });
  }
  const schema = buildSubgraphSchema({ typeDefs, resolvers: merged as never });
  attachScalars(schema);
  takeNullAsDefault(schema);
  reserveInternalFields(schema);
  meterFields(schema);
  return schema;
}

/** A root field marked @inaccessible is for fleetgraph's own parts, whoever reaches the subgraph. */
function reserveInternalFields(schema: GraphQLSchema): void {
  for (const root of [schema.getQueryType(), schema.getMutationType()]) {
    for (const field of Object.values(root?.getFields() ?? {})) {
      if (!field.astNode?.directives?.some((directive) => directive.name.value === 'inaccessible')) continue;
      const resolve = field.resolve ?? defaultFieldResolver;
      field.resolve = (source, args, context: BaseContext, info) => {
        requireSystem(context.caller);
        return resolve(source, args, context, info);
      };
    }
  }
}
