// What resolvers pass around for the GraphQL type of the same name.
import type { AuditEventRow } from '../../platform/entities.js';
import type { AccountRow, ApplicationRow, TokenRow } from './entities.js';

export type Account = AccountRow;
export interface User extends AccountRow {
  /** Set by `signIn`, whose caller is still anonymous but has just proved to be this user. */
  justSignedIn?: true;
}
export type Organization = AccountRow;
export type Token = TokenRow;
export type OAuthApplication = ApplicationRow;
export type AuditEvent = AuditEventRow;
