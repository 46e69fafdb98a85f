import { isDeepStrictEqual } from 'node:util';
import {
  type ASTNode,
  GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type Token,
  TokenKind,
  getNullableType,
  parse,
  typeFromAST,
  validate,
  valueFromASTUntyped,
} from 'graphql';
import type { Parameter, Query, Report, Section } from './model.js';
import { compileSection } from './section.js';

const MAX_TOKENS = 3000;
/** The URL of a report has other uses for these. */
const RESERVED_NAMES = /^(format$|limit$|_)/;

function commentLines(first: Token | null | undefined, step: 'next' | 'prev'): string[] {
  const lines: string[] = [];
  for (let token = first; token?.kind === TokenKind.COMMENT; token = token[step]) {
    // A comment at the end of a line belongs to that line.
    if (token.prev?.line === token.line) break;
    lines.push(token.value.trim());
    if (step === 'next' && token.next && token.next.line > token.line + 1) break;
  }
  return step === 'next' ? lines : lines.toReversed();
}

function commentAbove({ loc }: ASTNode): string {
  return commentLines(loc?.startToken.prev, 'prev').join(' ').trim();
}

function readParameters(
  schema: GraphQLSchema,
  operations: readonly OperationDefinitionNode[],
  sections: readonly Section[],
): Parameter[] {
  const parameters = new Map<string, Parameter>();
  for (const node of operations.flatMap(({ variableDefinitions = [] }) => variableDefinitions)) {
    const name = node.variable.name.value;
    if (RESERVED_NAMES.test(name)) {
      throw new GraphQLError('A parameter cannot be called "format" or "limit", or begin with "_".', {
        nodes: node,
      });
    }
    const type = getNullableType(typeFromAST(schema, node.type)) as GraphQLInputType;
    const earlier = parameters.get(name);
    if (earlier && earlier.type.toString() !== type.toString()) {
      throw new GraphQLError(`$${name} must have one type in every query.`, { nodes: node });
    }
    const fallback = node.defaultValue ? valueFromASTUntyped(node.defaultValue) : null;
    if (fallback !== null && !isDeepStrictEqual(fallback, earlier?.default ?? fallback)) {
      throw new GraphQLError(`$${name} must have one default in every query.`, { nodes: node });
    }
    parameters.set(name, {
      name,
      type,
      required: sections.every(({ needs }) => needs.includes(name)),
      default: earlier?.default ?? fallback,
      description: earlier?.description || commentAbove(node),
    });
  }
  return [...parameters.values()];
}

/** Reads and checks a report. A fault is thrown as a `GraphQLError` that knows its line. */
export function parseReport(
  name: string,
  text: string,
  schema: GraphQLSchema,
  admit: (source: string) => Query,
): Report {
  const document = parse(text, { maxTokens: MAX_TOKENS });
  const operations = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  const change = operations.find(({ operation }) => operation !== OperationTypeNode.QUERY);
  if (change)
    throw new GraphQLError(`A report may hold only queries, not a ${change.operation}.`, { nodes: change });
  const [fault] = validate(schema, document);
  if (fault) throw fault;

  const fragments = new Map(
    document.definitions
      .filter((node) => node.kind === Kind.FRAGMENT_DEFINITION)
      .map((node) => [node.name.value, node]),
  );
  const sections = operations.map((operation) =>
    compileSection({ schema, document, fragments, admit }, operation),
  );
  const columns = [...new Set(sections.flatMap((section) => section.columns))];
  if (columns.length === 0) throw new GraphQLError('The report selects nothing to show.');
  const unfit = columns.find((column) => column in Object.prototype || !/^[A-Za-z_]\w*$/.test(column));
  if (unfit !== undefined) throw new GraphQLError(`A column cannot be called ${JSON.stringify(unfit)}.`);
  const [title, ...description] = commentLines(document.loc?.startToken.next, 'next');
  return {
    name,
    title: title || name,
    description: description.filter(Boolean).join(' '),
    parameters: readParameters(schema, operations, sections),
    columns,
    sections,
  };
}
