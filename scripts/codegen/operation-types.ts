import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import * as typescriptOperations from '@graphql-codegen/typescript-operations';
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLSchema,
  Kind,
  NoDeprecatedCustomRule,
  type OperationDefinitionNode,
  OperationTypeNode,
  getOperationAST,
  parse,
  print,
  separateOperations,
  stripIgnoredCharacters,
  validate,
} from 'graphql';
import { packagePath } from '../../platform/package-root.js';
import type { Composition } from './compose.js';
import type { FindSoleSubgraph } from './planning.js';
import { HEADER, render } from './render.js';

const AREAS = [
  'cli',
  'dashboard',
  'demo',
  'gateway',
  'platform',
  'reports',
  'rest-compat',
  'server',
  'subgraphs',
];

interface DocumentFile {
  path: string;
  document: DocumentNode;
}

export interface Schemas extends Composition {
  subgraphs: ReadonlyMap<string, GraphQLSchema>;
  findSoleSubgraph: FindSoleSubgraph;
}

function findDocuments(): DocumentFile[] {
  return readdirSync(packagePath())
    .filter((name) => AREAS.includes(name))
    .flatMap((area) =>
      readdirSync(packagePath(area), { recursive: true, encoding: 'utf8' }).map((file) => join(area, file)),
    )
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => path.endsWith('.graphql') && !path.includes('/saved/'))
    .map((path) => ({ path, document: parse(readFileSync(packagePath(path), 'utf8')) }));
}

/** Operations that a subgraph runs, and those on internal fields, go straight to the one subgraph that can answer. */
function routeOf(path: string, name: string, document: DocumentNode, schemas: Schemas): string | null {
  const fail = (cause: string): never => {
    throw new Error(`${path}: ${name}: ${cause}`);
  };
  const [fault] = validate(schemas.fullSchema, document);
  if (fault) fail(fault.message);
  const [outdated] = validate(schemas.fullSchema, document, [NoDeprecatedCustomRule]);
  if (outdated) fail(outdated.message);
  if (!path.startsWith('subgraphs/') && validate(schemas.publicSchema, document).length === 0) return null;
  // Validation passes over an operation whose root type the schema lacks.
  const owner = [...schemas.subgraphs].find(
    ([, schema]) =>
      schema.getRootType(getOperationAST(document)?.operation ?? OperationTypeNode.QUERY) &&
      validate(schema, document).length === 0,
  );
  return owner?.[0] ?? fail('one subgraph must be able to answer all of it.');
}

function importPath(from: string, to: string): string {
  const path = relative(dirname(from), to).replaceAll(sep, '/');
  return path.startsWith('.') ? path : `./${path}`;
}

async function renderFile(
  { path, document }: DocumentFile,
  shared: FragmentDefinitionNode[],
  schemas: Schemas,
): Promise<string> {
  const whole = separateOperations({
    kind: Kind.DOCUMENT,
    definitions: [...document.definitions, ...shared],
  });
  const constants = document.definitions
    .filter(
      (definition): definition is OperationDefinitionNode => definition.kind === Kind.OPERATION_DEFINITION,
    )
    .map((operation) => {
      const name = operation.name?.value ?? '';
      const own = whole[name];
      if (!name || !own) throw new Error(`${path}: every operation needs a name.`);
      const subgraph = routeOf(path, name, own, schemas);
      // The dashboard sends its documents to /graphql, where they are planned like anyone's.
      const forwarded = subgraph === null && !path.startsWith('dashboard/');
      const forwardTo = (forwarded && schemas.findSoleSubgraph(own)) || undefined;
      const fields = { name, source: stripIgnoredCharacters(print(own)), subgraph, forwardTo };
      return `export const ${name}: Operation<${name}Result, ${name}Variables> = ${JSON.stringify(fields)};`;
    });
  const externalFragments = shared.map((node) => ({
    node,
    name: node.name.value,
    onType: node.typeCondition.name.value,
    isExternal: true,
  }));
  const config = {
    externalFragments,
    namespacedImportName: 'Types',
    omitOperationSuffix: true,
    operationResultSuffix: 'Result',
    avoidOptionals: { field: true },
  };
  return [
    HEADER,
    `import type { Operation } from '${importPath(path, 'platform/graph/operation.js')}';`,
    `import type * as Types from '${importPath(path, 'schema/generated/graph.js')}';`,
    await render(schemas.fullSchema, { typescriptOperations }, 'string', config, document),
    ...constants,
  ].join('\n');
}

/** For each `NAME.graphql`, the text of `NAME.generated.ts`. Fragments are shared within `rest-compat/forge` and the like. */
export async function operationTypes(schemas: Schemas): Promise<Map<string, string>> {
  const files = findDocuments();
  const neighbourhood = (path: string): string =>
    (/^(rest-compat|subgraphs)\/[^/]+|^[^/]+/.exec(path) ?? [''])[0];
  const output = new Map<string, string>();
  for (const file of files) {
    const shared = files
      .filter((other) => other !== file && neighbourhood(other.path) === neighbourhood(file.path))
      .flatMap((other) =>
        other.document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION),
      );
    output.set(file.path.replace(/\.graphql$/, '.generated.ts'), await renderFile(file, shared, schemas));
  }
  return output;
}
