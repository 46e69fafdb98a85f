import {
  type DirectiveNode,
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  getNamedType,
  isInterfaceType,
  isObjectType,
  parse,
  visit,
} from 'graphql';

/** What each variable of an `@include` or `@skip` is set to. */
export type Switches = ReadonlyMap<string, boolean>;

/** A selection set may not be empty. */
const NOTHING = (parse('{ __typename @skip(if: true) }').definitions[0] as OperationDefinitionNode)
  .selectionSet;

function switchOf({ name, arguments: given }: DirectiveNode): string | null {
  const value = given?.[0]?.value;
  return ['include', 'skip'].includes(name.value) && value?.kind === Kind.VARIABLE ? value.name.value : null;
}

export function switchNames(document: DocumentNode): string[] {
  const names = new Set<string | null>();
  visit(document, { Directive: (directive) => void names.add(switchOf(directive)) });
  return [...names].filter((name) => name !== null);
}

function withoutUnusedVariables(operation: OperationDefinitionNode): OperationDefinitionNode {
  const used = new Set<string>();
  visit(operation, { VariableDefinition: () => false, Variable: ({ name }) => void used.add(name.value) });
  const variableDefinitions = operation.variableDefinitions?.filter(({ variable }) =>
    used.has(variable.name.value),
  );
  return { ...operation, variableDefinitions };
}

/**
 * The same operation for one setting of its switches, with its fragments written out. Apollo's gateway reads the
 * whole document again on every request, and tests every directive again for every object.
 */
export function specialize(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  switches: Switches,
): OperationDefinitionNode {
  const fragments = new Map(
    document.definitions.flatMap((node) =>
      node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [],
    ),
  );

  function excludes(directive: DirectiveNode): boolean {
    return switches.get(switchOf(directive) ?? '') === (directive.name.value === 'skip');
  }

  function typeOfField({ name }: FieldNode, parent: string): string {
    const type = schema.getType(parent);
    const field = isObjectType(type) || isInterfaceType(type) ? type.getFields()[name.value] : undefined;
    return getNamedType(field?.type)?.name ?? '';
  }

  function flatten(node: SelectionNode, parent: string): SelectionNode[] {
    if (node.directives?.some(excludes)) return [];
    const directives = node.directives?.filter((directive) => switchOf(directive) === null) ?? [];
    if (node.kind === Kind.FIELD) {
      const selectionSet = node.selectionSet && rewrite(node.selectionSet, typeOfField(node, parent));
      return [{ ...node, directives, selectionSet }];
    }
    const fragment = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node;
    if (!fragment) throw new Error('The document spreads a fragment that it does not define.');
    const { typeCondition } = fragment;
    const type = typeCondition?.name.value ?? parent;
    const selectionSet = rewrite(fragment.selectionSet, type);
    if (selectionSet === NOTHING) return [];
    if (type === parent && directives.length === 0) return [...selectionSet.selections];
    return [{ kind: Kind.INLINE_FRAGMENT, typeCondition, directives, selectionSet }];
  }

  function rewrite(set: SelectionSetNode, parent: string): SelectionSetNode {
    const selections = set.selections.flatMap((node) => flatten(node, parent));
    return selections.length > 0 ? { kind: Kind.SELECTION_SET, selections } : NOTHING;
  }

  const root = schema.getRootType(operation.operation)?.name ?? '';
  return withoutUnusedVariables({ ...operation, selectionSet: rewrite(operation.selectionSet, root) });
}
