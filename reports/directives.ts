import {
  type DirectiveNode,
  GraphQLError,
  type GraphQLSchema,
  extendSchema,
  parse,
  valueFromASTUntyped,
  visit,
} from 'graphql';

const DEFINITIONS = parse(`
  directive @label(column: String!, text: String!) on QUERY | FIELD
  directive @only(present: Boolean, is: JSON, sameAs: String) on FIELD
  directive @join on FIELD
  directive @skipEmpty on FIELD
`);

/** The schema that report files are checked against. The graph itself never sees these directives. */
export function withReportDirectives(schema: GraphQLSchema): GraphQLSchema {
  return extendSchema(schema, DEFINITIONS, { assumeValid: true });
}

/** The arguments of the directive called `name`, or null if it is not there. */
export function readDirective(
  directives: readonly DirectiveNode[],
  name: string,
): Record<string, unknown> | null {
  const directive = directives.find((candidate) => candidate.name.value === name);
  if (!directive) return null;
  visit(directive, {
    Variable(node) {
      throw new GraphQLError(`@${name} takes fixed values, not parameters.`, { nodes: node });
    },
  });
  return Object.fromEntries(
    (directive.arguments ?? []).map((argument) => [argument.name.value, valueFromASTUntyped(argument.value)]),
  );
}
