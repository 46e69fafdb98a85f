import {
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  Kind,
  TypeInfo,
  type ValueNode,
  execute,
  isScalarType,
  getNamedType,
  parse,
  validate,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';
import type { GraphRequest } from './operation.js';

const MAX_DOCUMENTS = 500;
const MAX_CACHED_CHARACTERS = 1_000_000;
// Compiling costs as much as dozens of runs, so one-off documents are only interpreted.
const RUNS_BEFORE_COMPILING = 3;

interface Compiled {
  query: CompiledQuery['query'];
  /** Variables inside list and object literals, which graphql-jit turns into null when they are left out. */
  embedded: string[];
}

interface Entry {
  document: DocumentNode;
  runs: number;
  compiled: Compiled | null;
}

/** Executes documents against one schema without parsing or validating any of them twice. */
export class DocumentCache {
  private readonly entries = new LRUCache<string, Entry>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_CACHED_CHARACTERS,
    sizeCalculation: (_entry, query) => query.length,
  });

  constructor(private readonly schema: GraphQLSchema) {}

  execute(
    { query, variables = {} }: GraphRequest,
    contextValue: unknown,
  ): ExecutionResult | Promise<ExecutionResult> {
    let entry = this.entries.get(query);
    if (!entry) {
      const document = parse(query, { noLocation: true });
      const errors = validate(this.schema, document);
      if (errors.length > 0) return { errors };
      entry = { document, runs: 0, compiled: null };
      this.entries.set(query, entry);
    }
    if (++entry.runs === RUNS_BEFORE_COMPILING) entry.compiled = this.compile(entry.document);
    const variableValues = holdsUndefined(variables)
      ? (withoutUndefined(variables) as typeof variables)
      : variables;
    const compiled = entry.compiled?.embedded.every((name) => Object.hasOwn(variableValues, name))
      ? entry.compiled
      : null;
    const result = compiled?.query(undefined, contextValue, variableValues);
    // No data means that graphql-jit refused the variables and ran nothing. It wrongly does so for
    // required ones that have defaults, so graphql-js has the last word.
    if (result && (result instanceof Promise || 'data' in result)) return result;
    return execute({ schema: this.schema, document: entry.document, contextValue, variableValues });
  }

  private compile(document: DocumentNode): Compiled | null {
    if (this.hasJsonLiteral(document)) return null;
    const compiled = compileQuery(this.schema, document);
    return isCompiledQuery(compiled)
      ? { query: compiled.query, embedded: embeddedVariables(document) }
      : null;
  }

  /** graphql-jit writes literals into code, where variables inside a JSON value would be lost. */
  private hasJsonLiteral(document: DocumentNode): boolean {
    const types = new TypeInfo(this.schema);
    let found = false;
    const check = (): void => {
      const type = getNamedType(types.getInputType());
      found ||= isScalarType(type) && type.name === 'JSON';
    };
    visit(document, visitWithTypeInfo(types, { ObjectValue: check, ListValue: check }));
    return found;
  }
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

/** Over HTTP an undefined field vanishes, where graphql-jit would read it as an explicit null. */
function withoutUndefined(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutUndefined);
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([name, field]) => [name, withoutUndefined(field)]));
}

function holdsUndefined(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return value === undefined;
  for (const name in value) if (holdsUndefined(value[name as keyof typeof value])) return true;
  return false;
}
