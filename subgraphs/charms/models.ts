// What resolvers pass around for the GraphQL type of the same name.
export type { Context } from './context.js';
