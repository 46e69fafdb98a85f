import { type GraphQLSchema, defaultFieldResolver, isNonNullType, isObjectType } from 'graphql';
import { invalidField } from '../errors.js';

/**
 * A list's arguments with the conditions of `filter` spread among them, where its deprecated arguments of the same
 * names are. The service then meets each condition once, whichever way it was given.
 */
export function withFilter<Arguments extends { filter?: object | null }>(
  args: Arguments,
): Arguments & Partial<NonNullable<Arguments['filter']>> {
  const conditions = Object.entries(args.filter ?? {}).filter(([, value]) => value != null);
  const [twice] = conditions.find(([name]) => args[name as keyof Arguments] != null) ?? [];
  if (twice !== undefined)
    throw invalidField(
      twice,
      `Give "filter.${twice}" or the deprecated argument that it replaces, not both.`,
    );
  return { ...args, ...(Object.fromEntries(conditions) as Partial<NonNullable<Arguments['filter']>>) };
}

/** GraphQL applies a default only to an argument that is left out, but clients send null for "not set". */
export function takeNullAsDefault(schema: GraphQLSchema): void {
  const fields = Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .filter(({ name }) => !name.startsWith('__'))
    .flatMap((type) => Object.values(type.getFields()));
  for (const field of fields) {
    const defaulted = field.args.filter(
      ({ type, defaultValue }) => defaultValue != null && !isNonNullType(type),
    );
    if (defaulted.length === 0) continue;
    const resolve = field.resolve ?? defaultFieldResolver;
    field.resolve = (source, args: Record<string, unknown>, context, info) => {
      for (const { name, defaultValue } of defaulted) args[name] ??= defaultValue;
      return resolve(source, args, context, info);
    };
  }
}
