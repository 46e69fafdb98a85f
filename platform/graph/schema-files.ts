import { readFileSync, readdirSync } from 'node:fs';
import { type DefinitionNode, type DocumentNode, Kind, parse } from 'graphql';
import { packagePath } from '../package-root.js';

/** Those that take a filter of nodes. Composition keeps only the fields that every copy of an input has. */
const FILTERING_SUBGRAPHS = new Set(['certificates', 'charms', 'modules', 'nodes']);

/** A subgraph's schema: the shared files, `NAME.graphql`, and each `NAME.PART.graphql`. */
export function readSubgraphTypes(name: string): DocumentNode {
  const parts = readdirSync(packagePath('schema'))
    .filter((file) => file.startsWith(`${name}.`) && file.split('.').length === 3)
    .sort();
  const shared = FILTERING_SUBGRAPHS.has(name) ? ['common.graphql', 'filters.graphql'] : ['common.graphql'];
  const text = [...shared, `${name}.graphql`, ...parts]
    .map((file) => readFileSync(packagePath('schema', file), 'utf8'))
    .join('\n');
  const document = parse(text, { noLocation: true });
  return { ...document, definitions: foldExtensions(document.definitions) };
}

/** Moves the fields of each `extend type` and `extend input` into the definition, so that readers find one. */
function foldExtensions(definitions: readonly DefinitionNode[]): DefinitionNode[] {
  const folded: DefinitionNode[] = [];
  for (const node of definitions) {
    if (node.kind !== Kind.OBJECT_TYPE_EXTENSION && node.kind !== Kind.INPUT_OBJECT_TYPE_EXTENSION) {
      folded.push(node);
      continue;
    }
    const base = folded.find((other) => 'fields' in other && other.name.value === node.name.value);
    if (!base || !('fields' in base)) throw new Error(`${node.name.value} is extended before it is defined.`);
    Object.assign(base, { fields: [...(base.fields ?? []), ...(node.fields ?? [])] });
  }
  return folded;
}
