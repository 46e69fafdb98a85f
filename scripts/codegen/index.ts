import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import * as typescript from '@graphql-codegen/typescript';
import { packagePath } from '../../platform/package-root.js';
import { compose, subgraphNames } from './compose.js';
import { operationTypes } from './operation-types.js';
import { soleSubgraphFinder } from './planning.js';
import { HEADER, render } from './render.js';
import { resolverTypes, subgraphSchema } from './resolver-types.js';

function isCurrent(path: string, content: string): boolean {
  return existsSync(packagePath(path)) && readFileSync(packagePath(path), 'utf8') === content;
}

function write(path: string, content: string): void {
  if (isCurrent(path, content)) return;
  mkdirSync(dirname(packagePath(path)), { recursive: true });
  writeFileSync(packagePath(path), content);
}

/** Composes the supergraph and writes the TypeScript types of every schema and operation. */
export async function generate(): Promise<void> {
  const composition = compose();
  write('schema/supergraph.graphql', composition.supergraphSdl);
  write(
    'schema/generated/graph.ts',
    HEADER + (await render(composition.fullSchema, { typescript }, 'string', {})),
  );
  const subgraphs = new Map(subgraphNames.map((name) => [name, subgraphSchema(name)]));
  for (const [name, schema] of subgraphs)
    write(`schema/generated/${name}.ts`, await resolverTypes(name, schema));
  const findSoleSubgraph = soleSubgraphFinder(composition.supergraphSdl, subgraphs);
  for (const [path, code] of await operationTypes({ ...composition, subgraphs, findSoleSubgraph }))
    write(path, code);
}
