import {
  type FieldNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  TypeInfo,
  getNamedType,
  isCompositeType,
  parse,
  print,
  visit,
  visitWithTypeInfo,
} from 'graphql';

function selectionsOf(text: string) {
  return (parse(`{ ${text} }`).definitions[0] as OperationDefinitionNode).selectionSet.selections;
}

/** The top-level fields of a row, each on its own. Placeholders survive as enum values or inside strings. */
export function splitFields(row: string) {
  const bare = row.replaceAll(/: <(\w+)>/g, ': PLACE_$1');
  return selectionsOf(bare).map((field) =>
    print(field)
      .replaceAll(/PLACE_(\w+)/g, '<$1>')
      .replaceAll(/\s+/g, ' '),
  );
}

/** The document with its shorthand spelled out, and each `Type.field` that it selects. */
export function expand(schema: GraphQLSchema, source: string) {
  const types = new TypeInfo(schema);
  const fields = new Set<string>();
  const document = visit(
    parse(source),
    visitWithTypeInfo(types, {
      Field(node): FieldNode | undefined {
        if (node.name.value === '__typename') return undefined;
        fields.add(`${types.getParentType()?.name}.${node.name.value}`);
        const type = getNamedType(types.getType());
        if (!isCompositeType(type)) return undefined;
        const isPage = type.name.endsWith('Page');
        const given = node.selectionSet?.selections ?? selectionsOf(isPage ? 'items' : '__typename');
        const selections = [
          ...given,
          ...(isPage ? selectionsOf('totalCount pageInfo { hasNextPage endCursor }') : []),
        ];
        return { ...node, selectionSet: { kind: Kind.SELECTION_SET, selections } };
      },
    }),
  );
  return {
    query: print(document),
    fields,
    selections: (document.definitions[0] as OperationDefinitionNode).selectionSet.selections,
  };
}

/** For each leaf that was asked for, the values found there, through any lists. */
export function leavesOf(
  selections: readonly SelectionNode[],
  parents: any[],
  path = '',
): [string, unknown[]][] {
  return selections.flatMap((node): [string, unknown[]][] => {
    if (node.kind === Kind.INLINE_FRAGMENT) return leavesOf(node.selectionSet.selections, parents, path);
    const { name, selectionSet } = node as FieldNode;
    const values = parents.flatMap((parent) => parent?.[name.value] ?? []).filter((value) => value !== null);
    const place = `${path}.${name.value}`;
    return selectionSet ? leavesOf(selectionSet.selections, values, place) : [[place, values]];
  });
}
