/**
 * Demands a resolver for each field of a GraphQL type that its model lacks. Without it, a field with no column and no
 * resolver would compile, and always be null.
 */
export type MustResolve<Type extends string, Resolvers, Model> = keyof Resolvers extends keyof Model
  ? unknown
  : Record<Type, Required<Omit<Resolvers, keyof Model>>>;
