import { GraphQLError, GraphQLScalarType, valueFromASTUntyped } from 'graphql';

const ISO_INSTANT = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/;

/** Milliseconds since 1970, or null. Unlike `Date.parse`, it refuses 30 February and times with no zone. */
export function parseInstant(text: string): number | null {
  const day = ISO_INSTANT.exec(text)?.[1];
  const time = Date.parse(text);
  if (day === undefined || Number.isNaN(time)) return null;
  return Number(day.slice(8)) <= 28 || new Date(day).toISOString().startsWith(day) ? time : null;
}

function scalar(
  name: string,
  serialize: (value: unknown) => unknown,
  parse: (value: unknown) => unknown,
): GraphQLScalarType {
  return new GraphQLScalarType({
    name,
    serialize,
    parseValue: parse,
    parseLiteral: (literal, variables) => parse(valueFromASTUntyped(literal, variables)),
  });
}

function wholeNumber(value: unknown): unknown {
  if (!Number.isSafeInteger(value)) throw new GraphQLError('A Long must be a whole number below 2^53.');
  return value;
}

function instant(value: unknown): number {
  const time = typeof value === 'string' ? (parseInstant(value) ?? parseInstant(`${value}T00:00Z`)) : null;
  if (time === null) throw new GraphQLError('A DateTime must look like 2026-01-31T09:30:00Z or 2026-01-31.');
  return time;
}

const unchanged = (value: unknown): unknown => value;

/** Inside a subgraph a DateTime is a number of milliseconds, as it is in the database. */
export const scalars = {
  DateTime: scalar('DateTime', (time) => new Date(time as number).toISOString(), instant),
  Long: scalar('Long', wholeNumber, wholeNumber),
  JSON: scalar('JSON', unchanged, unchanged),
};
