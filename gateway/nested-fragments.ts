import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  type InlineFragmentNode,
  Kind,
  type SelectionNode,
  TypeInfo,
  isAbstractType,
  isObjectType,
  visit,
  visitWithTypeInfo,
} from 'graphql';

/**
 * Inside a fragment on an interface, Apollo's gateway forgets which object it has, and leaves narrower fragments
 * out of the answer. So those are repeated beside the outer fragment, where the object's type is still known.
 */
export function hoistNestedFragments(schema: GraphQLSchema, document: DocumentNode): DocumentNode {
  const definitions = new Map(
    document.definitions.flatMap((node) =>
      node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [],
    ),
  );

  function fragmentOf(node: SelectionNode): FragmentDefinitionNode | InlineFragmentNode | undefined {
    if (node.kind === Kind.FIELD) return undefined;
    return node.kind === Kind.FRAGMENT_SPREAD ? definitions.get(node.name.value) : node;
  }

  function appliesTo(object: GraphQLObjectType, node: SelectionNode): boolean {
    const fragment = fragmentOf(node);
    if (!fragment) return false;
    const type = schema.getType(fragment.typeCondition?.name.value ?? object.name);
    return type === object || (isAbstractType(type) && schema.isSubType(type, object));
  }

  function hoistedFrom(node: SelectionNode, object: GraphQLObjectType): InlineFragmentNode[] {
    const outer = fragmentOf(node);
    if (!outer || !isAbstractType(schema.getType(outer.typeCondition?.name.value ?? ''))) return [];
    const selections = outer.selectionSet.selections.filter((inner) => appliesTo(object, inner));
    if (selections.length === 0) return [];
    const selectionSet = { kind: Kind.SELECTION_SET, selections } as const;
    return [{ kind: Kind.INLINE_FRAGMENT, directives: node.directives, selectionSet }];
  }

  const types = new TypeInfo(schema);
  return visit(
    document,
    visitWithTypeInfo(types, {
      SelectionSet(set) {
        const parent = types.getParentType();
        if (!isObjectType(parent)) return undefined;
        const selections = set.selections.flatMap((node) => [node, ...hoistedFrom(node, parent)]);
        return selections.length > set.selections.length ? { ...set, selections } : undefined;
      },
    }),
  );
}
