import { readFileSync } from 'node:fs';
import { buildSubgraphSchema } from '@apollo/subgraph';
import * as typescript from '@graphql-codegen/typescript';
import * as typescriptResolvers from '@graphql-codegen/typescript-resolvers';
import { type GraphQLSchema, getNamedType, isObjectType } from 'graphql';
import { readSubgraphTypes } from '../../platform/graph/schema-files.js';
import { packagePath } from '../../platform/package-root.js';
import { HEADER, render } from './render.js';

export function subgraphSchema(name: string): GraphQLSchema {
  return buildSubgraphSchema({ typeDefs: readSubgraphTypes(name) });
}

/** `Resolvers`, which demands one for each root field, and for each field that its model does not hold. */
function requiredResolvers(schema: GraphQLSchema): string {
  const roots = new Set<unknown>([schema.getQueryType(), schema.getMutationType()]);
  const demands = Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .filter(({ name }) => !name.startsWith('_') && !name.endsWith('Page'))
    .map((type) => {
      const fields = Object.keys(type.getFields()).filter((field) => !field.startsWith('_'));
      const own = `Pick<${type.name}Resolvers, ${fields.map((field) => `'${field}'`).join(' | ') || 'never'}>`;
      const model = roots.has(type) ? 'object' : `ResolversParentTypes['${type.name}']`;
      return `MustResolve<'${type.name}', ${own}, ${model}>`;
    });
  return `export type Resolvers = ${['OptionalResolvers', ...demands].join('\n  & ')};`;
}

/** A type that the subgraph's models.ts exports under a GraphQL type's name is what resolvers pass around for it. */
export async function resolverTypes(name: string, schema: GraphQLSchema): Promise<string> {
  const models = readFileSync(packagePath('subgraphs', name, 'models.ts'), 'utf8');
  const mappers: Record<string, string> = {};
  for (const [, model = ''] of models.matchAll(/^export (?:type|interface) (\w+)/gm)) {
    if (schema.getType(model)) mappers[model] = `Models.${model}`;
  }
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || !type.name.endsWith('Page')) continue;
    const item = getNamedType(type.getFields().items?.type)?.name ?? '';
    mappers[type.name] = `Page<${mappers[item] ?? `ResolversParentTypes['${item}']`}>`;
  }
  const code = await render(schema, { typescript, typescriptResolvers }, 'number', {
    mappers,
    allResolversTypeName: 'OptionalResolvers',
    // A type with no model must be returned whole, so that a nullable field cannot be forgotten either.
    avoidOptionals: { field: true },
    contextType: `../../subgraphs/${name}/context.js#Context`,
    // Compiled documents do not await a promise that is merely a property of a result.
    resolverTypeWrapperSignature: 'T',
  });
  return [
    HEADER,
    "import type { MustResolve } from '../../platform/graph/must-resolve.js';",
    "import type { Page } from '../../platform/paging.js';",
    `import type * as Models from '../../subgraphs/${name}/models.js';`,
    code,
    requiredResolvers(schema),
  ].join('\n');
}
