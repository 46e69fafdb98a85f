import {
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  execute,
  parse,
  validate,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { type Compiled, compile } from './compiling.js';
import type { GraphRequest } from './operation.js';

const MAX_DOCUMENTS = 500;
const MAX_CACHED_CHARACTERS = 1_000_000;
// Compiling costs as much as dozens of runs, so one-off documents are only interpreted.
const RUNS_BEFORE_COMPILING = 3;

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
    if (++entry.runs === RUNS_BEFORE_COMPILING) entry.compiled = compile(this.schema, entry.document);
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
