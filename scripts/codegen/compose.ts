import { readdirSync } from 'node:fs';
import { composeServices } from '@apollo/composition';
import { type GraphQLSchema, buildSchema } from 'graphql';
import { readSubgraphTypes } from '../../platform/graph/schema-files.js';
import { packagePath } from '../../platform/package-root.js';

export const subgraphNames = readdirSync(packagePath('subgraphs'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => entry.name)
  .sort();

export interface Composition {
  supergraphSdl: string;
  /** What clients see. */
  publicSchema: GraphQLSchema;
  /** The same with the internal fields. */
  fullSchema: GraphQLSchema;
}

export function compose(): Composition {
  // These addresses are the service names in docker-compose.yml. Only other routers read them.
  const result = composeServices(
    subgraphNames.map((name) => ({
      name,
      url: `http://${name}:4000/graphql`,
      typeDefs: readSubgraphTypes(name),
    })),
  );
  if (result.errors) {
    throw new Error(
      `The subgraphs do not compose:\n${result.errors.map((error) => error.message).join('\n')}`,
    );
  }
  return {
    supergraphSdl: `${result.supergraphSdl}\n`,
    publicSchema: result.schema.toAPISchema().toGraphQLJSSchema(),
    fullSchema: buildSchema(result.supergraphSdl),
  };
}
