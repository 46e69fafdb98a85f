import { column, nullable } from '../../platform/database/columns.js';
import { counterTable } from '../../platform/database/counters.js';
import { Table } from '../../platform/database/table.js';
import type { Signature } from './rules/signatures.js';

export interface ArticleRow {
  id: string;
  number: number;
  authorKey: string;
  authorLogin: string;
  title: string;
  excerpt: string;
  state: 'DRAFT' | 'PUBLISHED';
  moduleSlugs: string[];
  charmSlugs: string[];
  createdAt: number;
  updatedAt: number;
  publishedAt: number | null;
  /** The sort key: when it was published, or else first saved. */
  listedAt: number;
}

export const articles = new Table<ArticleRow>('articles', {
  columns: {
    id: column.id,
    number: column.integer,
    authorKey: column.string(64),
    authorLogin: column.string(64),
    title: column.string(255),
    excerpt: column.string(300),
    state: column.string(10),
    moduleSlugs: column.json,
    charmSlugs: column.json,
    createdAt: column.time,
    updatedAt: column.time,
    publishedAt: nullable(column.time),
    listedAt: column.time,
  },
  primaryKey: ['id'],
  unique: { number: ['number'] },
  indexes: { listed: ['listedAt', 'id'], author: ['authorKey', 'listedAt', 'id'] },
});

export interface ArticleTextRow {
  articleId: string;
  body: string;
  html: string;
  /** The title and body in lower case. */
  searchText: string;
}

export const articleTexts = new Table<ArticleTextRow>('article_texts', {
  columns: {
    articleId: column.id,
    body: column.text,
    html: column.text,
    searchText: column.text,
  },
  primaryKey: ['articleId'],
});

export interface ArticleLinkRow {
  /** From `linkTarget`. */
  target: string;
  articleId: string;
}

export const articleLinks = new Table<ArticleLinkRow>('article_links', {
  columns: { target: column.string(300), articleId: column.id },
  primaryKey: ['target', 'articleId'],
  indexes: { article: ['articleId'] },
});

export interface RepositoryRow {
  id: string;
  number: number;
  ownerKey: string;
  ownerLogin: string;
  nameKey: string;
  name: string;
  description: string | null;
  websiteUrl: string | null;
  visibility: 'PUBLIC' | 'PRIVATE';
  size: number;
  commitCount: number;
  headSha: string | null;
  createdAt: number;
  updatedAt: number;
  pushedAt: number | null;
}

export const repositories = new Table<RepositoryRow>('repositories', {
  columns: {
    id: column.id,
    number: column.integer,
    ownerKey: column.string(64),
    ownerLogin: column.string(64),
    nameKey: column.string(100),
    name: column.string(100),
    description: nullable(column.string(350)),
    websiteUrl: nullable(column.string(255)),
    visibility: column.string(10),
    size: column.integer,
    commitCount: column.integer,
    headSha: nullable(column.string(40)),
    createdAt: column.time,
    updatedAt: column.time,
    pushedAt: nullable(column.time),
  },
  primaryKey: ['id'],
  unique: { name: ['ownerKey', 'nameKey'] },
});

/** Every name that leads to a repository: its own, and those that it had before. */
export interface RepositoryNameRow {
  ownerKey: string;
  nameKey: string;
  repositoryId: string;
}

export const repositoryNames = new Table<RepositoryNameRow>('repository_names', {
  columns: { ownerKey: column.string(64), nameKey: column.string(100), repositoryId: column.id },
  primaryKey: ['ownerKey', 'nameKey'],
  indexes: { repository: ['repositoryId'] },
});

/** When the set of an account's public repositories last changed, which a deleted row cannot tell. */
export interface RepositoryOwnerRow {
  ownerKey: string;
  changedAt: number;
}

export const repositoryOwners = new Table<RepositoryOwnerRow>('repository_owners', {
  columns: { ownerKey: column.string(64), changedAt: column.time },
  primaryKey: ['ownerKey'],
});

/** One version of a file or directory. It is part of the commits from `addedIn` up to, and not including, `removedIn`. */
export interface EntryRow {
  repositoryId: string;
  directory: string;
  name: string;
  addedIn: number;
  removedIn: number;
  kind: 'FILE' | 'DIRECTORY';
  sha: string | null;
  size: number;
  blobId: string | null;
  blobSha256: string | null;
}

export const entries = new Table<EntryRow>('repository_entries', {
  columns: {
    repositoryId: column.id,
    directory: column.string(450),
    name: column.string(255),
    addedIn: column.integer,
    removedIn: column.integer,
    kind: column.string(10),
    sha: nullable(column.string(40)),
    size: column.integer,
    blobId: nullable(column.id),
    blobSha256: nullable(column.string(64)),
  },
  primaryKey: ['repositoryId', 'directory', 'name', 'addedIn'],
});

export interface CommitRow {
  repositoryId: string;
  /** 1 for the first commit of a repository. */
  ordinal: number;
  sha: string;
  parentSha: string | null;
  message: string;
  path: string;
  fileChange: 'ADDED' | 'MODIFIED' | 'REMOVED';
  fileSha: string | null;
  author: Signature;
  committer: Signature;
  pusherLogin: string;
}

export const commits = new Table<CommitRow>('repository_commits', {
  columns: {
    repositoryId: column.id,
    ordinal: column.integer,
    sha: column.string(40),
    parentSha: nullable(column.string(40)),
    message: column.text,
    path: column.string(450),
    fileChange: column.string(10),
    fileSha: nullable(column.string(40)),
    author: column.json,
    committer: column.json,
    pusherLogin: column.string(64),
  },
  primaryKey: ['repositoryId', 'ordinal'],
  indexes: { sha: ['repositoryId', 'sha'], path: ['repositoryId', 'path', 'ordinal'] },
});

export interface NotificationRow {
  id: string;
  recipientKey: string;
  reason: 'MENTION' | 'COMMIT';
  title: string;
  actorLogin: string;
  articleId: string | null;
  repositoryId: string | null;
  commitSha: string | null;
  createdAt: number;
  readAt: number | null;
}

export const notifications = new Table<NotificationRow>('notifications', {
  columns: {
    id: column.id,
    recipientKey: column.string(64),
    reason: column.string(10),
    title: column.string(255),
    actorLogin: column.string(64),
    articleId: nullable(column.id),
    repositoryId: nullable(column.id),
    commitSha: nullable(column.string(40)),
    createdAt: column.time,
    readAt: nullable(column.time),
  },
  primaryKey: ['id'],
  indexes: {
    recipient: ['recipientKey', 'createdAt', 'id'],
    article: ['articleId'],
    repository: ['repositoryId'],
  },
});

export const counters = counterTable('blog_counters');

export const tables = [
  articles,
  articleTexts,
  articleLinks,
  repositories,
  repositoryNames,
  repositoryOwners,
  entries,
  commits,
  notifications,
  counters,
];
