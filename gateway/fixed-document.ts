import { hash } from 'node:crypto';
import {
  type DocumentNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  getOperationAST,
  parse,
  print,
  valueFromASTUntyped,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { type Estimate, estimate, pageSizeVariables } from './cost.js';
import { specialize, switchNames } from './specialize.js';

const MAX_VARIANTS = 32;

type Variables = Readonly<Record<string, unknown>>;

/** What Apollo's executor needs to know about a document. */
export interface Executable {
  source: string;
  document: DocumentNode;
  operation: OperationDefinitionNode;
  queryHash: string;
}

function executable(source: string, document: DocumentNode): Executable {
  const operation = getOperationAST(document);
  if (!operation) throw new Error('A fixed document must hold exactly one operation.');
  // The gateway keys its plans by this hash, so it has to be a true one.
  return { source, document, operation, queryHash: hash('sha256', source) };
}

/** A valid document that runs many times. What depends on only a few of its variables is worked out once. */
export class FixedDocument {
  readonly whole: Executable;
  private readonly switches: { name: string; fallback: unknown }[];
  private readonly pageSizes: string[];
  private readonly variants = new LRUCache<string, Executable>({ max: MAX_VARIANTS });
  private priced: { sizes: unknown[]; estimate: Estimate } | undefined;

  constructor(
    private readonly schema: GraphQLSchema,
    source: string,
  ) {
    this.whole = executable(source, parse(source));
    const { document, operation } = this.whole;
    this.pageSizes = pageSizeVariables(document);
    this.switches = switchNames(document).map((name) => {
      const declared = operation.variableDefinitions?.find(({ variable }) => variable.name.value === name);
      return { name, fallback: declared?.defaultValue && valueFromASTUntyped(declared.defaultValue) };
    });
  }

  estimate(variables: Variables): Estimate {
    const sizes = this.pageSizes.map((name) => {
      const value = variables[name];
      return Array.isArray(value) ? value.length : value;
    });
    if (!this.priced?.sizes.every((size, index) => size === sizes[index])) {
      this.priced = { sizes, estimate: estimate({ ...this.whole, schema: this.schema, variables }) };
    }
    return this.priced.estimate;
  }

  /** Call only within the limits, which bound how large the fragments can grow. */
  variantFor(variables: Variables): Executable {
    const values = this.switches.map(({ name, fallback }) =>
      variables[name] === undefined ? fallback : variables[name],
    );
    // The gateway says what is wrong with any other value.
    if (!values.every((value) => typeof value === 'boolean')) return this.whole;
    const key = values.join();
    let variant = this.variants.get(key);
    if (!variant) {
      const switches = new Map(this.switches.map(({ name }, index) => [name, values[index] === true]));
      const operation = specialize(this.schema, this.whole.document, this.whole.operation, switches);
      variant = executable(print(operation), { kind: Kind.DOCUMENT, definitions: [operation] });
      this.variants.set(key, variant);
    }
    return variant;
  }
}
