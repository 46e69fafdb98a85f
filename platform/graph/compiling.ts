import {
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  type GraphQLType,
  Kind,
  type SelectionSetNode,
  TypeInfo,
  type ValueNode,
  type VariableDefinitionNode,
  getNamedType,
  getVariableValues,
  isAbstractType,
  isInputObjectType,
  isScalarType,
  parseType,
  typeFromAST,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';

const MAX_COMPILED_FIELDS = 5000;
const ANY_JSON = parseType('JSON');

export interface Compiled {
  query: CompiledQuery['query'];
  /** Variables inside list and object literals, which graphql-jit turns into null when they are left out. */
  embedded: string[];
}

/** Null for a document that graphql-jit would misread or take too long over, which is then only interpreted. */
export function compile(schema: GraphQLSchema, document: DocumentNode): Compiled | null {
  if (wouldBeMisread(schema, document) || compiledFields(schema, document) > MAX_COMPILED_FIELDS) return null;
  // It writes code for each field of a variable's type, and for a filter of filters never comes to an end.
  // So graphql-js checks those variables, and the compiled code takes them as JSON.
  const recursive: VariableDefinitionNode[] = [];
  const simplified = visit(document, {
    VariableDefinition(node): VariableDefinitionNode | undefined {
      if (!isRecursive(typeFromAST(schema, node.type))) return undefined;
      recursive.push(node);
      return { kind: node.kind, variable: node.variable, type: ANY_JSON };
    },
  });
  const compiled = compileQuery(schema, simplified);
  if (!isCompiledQuery(compiled)) return null;
  const checkingFirst: Compiled['query'] = (root, context, variables) => {
    const { coerced, errors } = getVariableValues(schema, recursive, variables ?? {});
    return errors ? { errors } : compiled.query(root, context, { ...variables, ...coerced });
  };
  return {
    query: recursive.length > 0 ? checkingFirst : compiled.query,
    embedded: embeddedVariables(document),
  };
}

function wouldBeMisread(schema: GraphQLSchema, document: DocumentNode): boolean {
  const types = new TypeInfo(schema);
  const hasFragments = document.definitions.some(({ kind }) => kind === Kind.FRAGMENT_DEFINITION);
  let found = false;
  // Literals are written into code, where variables inside a JSON value would be lost.
  const checkLiteral = (): void => {
    const type = getNamedType(types.getInputType());
    found ||= isScalarType(type) && type.name === 'JSON';
  };
  visit(
    document,
    visitWithTypeInfo(types, {
      ObjectValue: checkLiteral,
      ListValue: checkLiteral,
      // An @include around one use of a fragment would hold for all of its uses.
      Directive: () => void (found ||= hasFragments),
      // Variables and answers are plain objects, where an alias such as __proto__ means something else.
      Name: ({ value }) => void (found ||= value in Object.prototype),
    }),
  );
  return found;
}

function isRecursive(given: GraphQLType | null | undefined, within: readonly GraphQLType[] = []): boolean {
  const type = getNamedType(given);
  if (!isInputObjectType(type)) return false;
  if (within.includes(type)) return true;
  return Object.values(type.getFields()).some((field) => isRecursive(field.type, [...within, type]));
}

/** Code is written for every possible type of an interface, so it can double with each level of nesting. */
function compiledFields(schema: GraphQLSchema, document: DocumentNode): number {
  const types = new TypeInfo(schema);
  const branches = new Map<FieldNode, number>();
  const fragments = new Map<string, { set: SelectionSetNode; size?: number }>();
  const operations: SelectionSetNode[] = [];
  visit(
    document,
    visitWithTypeInfo(types, {
      OperationDefinition: ({ selectionSet }) => void operations.push(selectionSet),
      FragmentDefinition: ({ name, selectionSet }) => void fragments.set(name.value, { set: selectionSet }),
      Field(node) {
        const type = getNamedType(types.getType());
        // Each selection under _entities names its one type.
        if (isAbstractType(type) && type.name !== '_Entity')
          branches.set(node, schema.getPossibleTypes(type).length);
      },
    }),
  );

  function sizeOf(set: SelectionSetNode | undefined): number {
    let size = 0;
    for (const node of set?.selections ?? []) {
      if (node.kind === Kind.FIELD) size += 1 + (branches.get(node) ?? 1) * sizeOf(node.selectionSet);
      else if (node.kind === Kind.INLINE_FRAGMENT) size += sizeOf(node.selectionSet);
      else {
        const fragment = fragments.get(node.name.value);
        if (fragment) size += fragment.size ??= sizeOf(fragment.set);
      }
    }
    return size;
  }

  return sizeOf(operations[0]);
}

function embeddedVariables(document: DocumentNode): string[] {
  const names: string[] = [];
  const note = (value: ValueNode): void => {
    if (value.kind === Kind.VARIABLE) names.push(value.name.value);
  };
  visit(document, {
    ObjectField: ({ value }) => note(value),
    ListValue: ({ values }) => values.forEach(note),
  });
  return names;
}
