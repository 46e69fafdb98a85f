import type { GraphQLInputType, ValueNode } from 'graphql';
import type { Operation } from '../platform/graph/operation.js';

/** Cells by column name. A column that a row lacks is empty. */
export type Row = Record<string, unknown>;

export type Query = Operation<Record<string, unknown>, Record<string, unknown>>;

export interface Parameter {
  name: string;
  type: GraphQLInputType;
  required: boolean;
  default: unknown;
  description: string;
}

/** The arguments of `@only`. */
export interface Condition {
  present?: boolean;
  is?: unknown;
  sameAs?: string;
}

/** How to fetch the rest of a paged list. */
export interface Continuation {
  query: Query;
  /** The aliases that lead from the answer to the page. */
  path: readonly string[];
}

/** A selected field, and what it adds to a row. */
export interface Field {
  /** Its key in an answer. No two fields share one. */
  alias: string;
  name: string;
  shape: 'value' | 'object' | 'list';
  /** Null unless it is a value that is shown. */
  column: string | null;
  /** Its own column and all those within it. */
  columns: readonly string[];
  /** The argument of `factsAt`. */
  factPaths: ValueNode | null;
  /** One for each of those paths, in place of `column`, once the parameters are known. */
  factColumns?: readonly string[];
  label: Row;
  condition: Condition | null;
  join: boolean;
  skipEmpty: boolean;
  children: readonly Field[];
  /** Set on the items of a page. */
  continuation: Continuation | null;
}

/** An argument or input field that a parameter fills. */
export interface NamePlace {
  parameter: string;
  place: string;
}

/** One query of a report file. */
export interface Section {
  query: Query;
  label: Row;
  fields: readonly Field[];
  columns: readonly string[];
  /** The parameters without which it is left out. */
  needs: readonly string[];
  places: readonly NamePlace[];
}

export interface Report {
  name: string;
  title: string;
  description: string;
  parameters: readonly Parameter[];
  columns: readonly string[];
  sections: readonly Section[];
}
