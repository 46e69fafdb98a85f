import {
  type ArgumentNode,
  type DirectiveNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLSchema,
  Kind,
  type SelectionSetNode,
  print,
} from 'graphql';

/** A field of a selection set, lifted out of the fragments around it. */
export interface Selected {
  node: FieldNode;
  parent: GraphQLNamedType;
  /** Puts the field's text back under its type conditions, `@skip` and `@include`. */
  guard: (text: string) => string;
}

function printSwitches(directives: readonly DirectiveNode[] = []): string {
  return directives
    .filter(({ name }) => name.value === 'skip' || name.value === 'include')
    .map((directive) => print(directive))
    .join(' ');
}

/** The document must have been validated. */
export function* flatten(
  schema: GraphQLSchema,
  fragments: ReadonlyMap<string, FragmentDefinitionNode>,
  { selections }: SelectionSetNode,
  parent: GraphQLNamedType,
): Iterable<Selected> {
  for (const node of selections) {
    const switches = printSwitches(node.directives);
    if (node.kind === Kind.FIELD) {
      yield { node, parent, guard: (text) => (switches ? `... ${switches} { ${text} }` : text) };
      continue;
    }
    const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : fragments.get(node.name.value);
    if (!fragment) continue;
    const type = schema.getType(fragment.typeCondition?.name.value ?? '') ?? parent;
    for (const inner of flatten(schema, fragments, fragment.selectionSet, type)) {
      yield { ...inner, guard: (text) => `... on ${type.name} ${switches} { ${inner.guard(text)} }` };
    }
  }
}

export function printArguments(given: readonly ArgumentNode[], ...more: string[]): string {
  const all = [...given.map((argument) => print(argument)), ...more];
  return all.length > 0 ? `(${all.join(', ')})` : '';
}
