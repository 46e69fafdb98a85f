// What resolvers pass around for the GraphQL type of the same name.
import type { AccountRow, TokenRow } from './entities.js';

export type Account = AccountRow;
export type User = AccountRow;
export type Organization = AccountRow;
export type Token = TokenRow;
