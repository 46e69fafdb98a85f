// What resolvers pass around for the GraphQL type of the same name.
import type { ArticleRow, CommitRow, EntryRow, NotificationRow, RepositoryRow } from './entities.js';
import type { Signature } from './rules/signatures.js';

export interface Account {
  login: string;
}
export interface Module {
  slug: string;
}
export interface Charm {
  slug: string;
}
export type Article = ArticleRow;
export type Repository = RepositoryRow;
export interface RepositoryEntry extends EntryRow {
  /** The commit that it is being read at. */
  ordinal: number;
}
export type Commit = CommitRow;
export type CommitSignature = Signature;
export type Notification = NotificationRow;
