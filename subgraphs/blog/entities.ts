import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { CounterRow } from '../../platform/database/counters.js';
import { tableOf } from '../../platform/database/table.js';
import type { Signature } from './rules/signatures.js';

@Entity('articles')
@Index('articles_number', ['number'], { unique: true })
@Index('articles_listed', ['listedAt', 'id'])
@Index('articles_author', ['authorKey', 'listedAt', 'id'])
export class ArticleRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('bigint') number!: number;
  @Column('varchar', { length: 64 }) authorKey!: string;
  @Column('varchar', { length: 64 }) authorLogin!: string;
  @Column('varchar', { length: 255 }) title!: string;
  @Column('varchar', { length: 300 }) excerpt!: string;
  @Column('varchar', { length: 10 }) state!: 'DRAFT' | 'PUBLISHED';
  @Column('simple-json') moduleSlugs!: string[];
  @Column('simple-json') charmSlugs!: string[];
  @Column('bigint') createdAt!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint', { nullable: true }) publishedAt!: number | null;
  /** The sort key: when it was published, or else first saved. */
  @Column('bigint') listedAt!: number;
}

export const articles = tableOf(ArticleRow);

@Entity('article_texts')
export class ArticleTextRow {
  @PrimaryColumn('varchar', { length: 36 }) articleId!: string;
  @Column('text') body!: string;
  @Column('text') html!: string;
  /** The title and body in lower case. */
  @Column('text') searchText!: string;
}

export const articleTexts = tableOf(ArticleTextRow);

@Entity('article_links')
@Index('article_links_article', ['articleId'])
export class ArticleLinkRow {
  /** From `linkTarget`. */
  @PrimaryColumn('varchar', { length: 300 }) target!: string;
  @PrimaryColumn('varchar', { length: 36 }) articleId!: string;
}

export const articleLinks = tableOf(ArticleLinkRow);

@Entity('repositories')
@Index('repositories_name', ['ownerKey', 'nameKey'], { unique: true })
export class RepositoryRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('bigint') number!: number;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 64 }) ownerLogin!: string;
  @Column('varchar', { length: 100 }) nameKey!: string;
  @Column('varchar', { length: 100 }) name!: string;
  @Column('varchar', { length: 350, nullable: true }) description!: string | null;
  @Column('varchar', { length: 255, nullable: true }) websiteUrl!: string | null;
  @Column('varchar', { length: 10 }) visibility!: 'PUBLIC' | 'PRIVATE';
  @Column('bigint') size!: number;
  @Column('bigint') commitCount!: number;
  @Column('varchar', { length: 40, nullable: true }) headSha!: string | null;
  @Column('bigint') createdAt!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint', { nullable: true }) pushedAt!: number | null;
}

export const repositories = tableOf(RepositoryRow);

/** Every name that leads to a repository: its own, and those that it had before. */
@Entity('repository_names')
@Index('repository_names_repository', ['repositoryId'])
export class RepositoryNameRow {
  @PrimaryColumn('varchar', { length: 64 }) ownerKey!: string;
  @PrimaryColumn('varchar', { length: 100 }) nameKey!: string;
  @Column('varchar', { length: 36 }) repositoryId!: string;
}

export const repositoryNames = tableOf(RepositoryNameRow);

/** When the set of an account's public repositories last changed, which a deleted row cannot tell. */
@Entity('repository_owners')
export class RepositoryOwnerRow {
  @PrimaryColumn('varchar', { length: 64 }) ownerKey!: string;
  @Column('bigint') changedAt!: number;
}

/** One version of a file or directory. It is part of the commits from `addedIn` up to, and not including, `removedIn`. */
@Entity('repository_entries')
export class EntryRow {
  @PrimaryColumn('varchar', { length: 36 }) repositoryId!: string;
  @PrimaryColumn('varchar', { length: 450 }) directory!: string;
  @PrimaryColumn('varchar', { length: 255 }) name!: string;
  @PrimaryColumn('bigint') addedIn!: number;
  @Column('bigint') removedIn!: number;
  @Column('varchar', { length: 10 }) kind!: 'FILE' | 'DIRECTORY';
  @Column('varchar', { length: 40, nullable: true }) sha!: string | null;
  @Column('bigint') size!: number;
  @Column('varchar', { length: 36, nullable: true }) blobId!: string | null;
  @Column('varchar', { length: 64, nullable: true }) blobSha256!: string | null;
}

export const entries = tableOf(EntryRow);

@Entity('repository_commits')
@Index('repository_commits_sha', ['repositoryId', 'sha'])
@Index('repository_commits_path', ['repositoryId', 'path', 'ordinal'])
export class CommitRow {
  @PrimaryColumn('varchar', { length: 36 }) repositoryId!: string;
  /** 1 for the first commit of a repository. */
  @PrimaryColumn('bigint') ordinal!: number;
  @Column('varchar', { length: 40 }) sha!: string;
  @Column('varchar', { length: 40, nullable: true }) parentSha!: string | null;
  @Column('text') message!: string;
  @Column('varchar', { length: 450 }) path!: string;
  @Column('varchar', { length: 10 }) fileChange!: 'ADDED' | 'MODIFIED' | 'REMOVED';
  @Column('varchar', { length: 40, nullable: true }) fileSha!: string | null;
  @Column('simple-json') author!: Signature;
  @Column('simple-json') committer!: Signature;
  @Column('varchar', { length: 64 }) pusherLogin!: string;
}

export const commits = tableOf(CommitRow);

@Entity('notifications')
@Index('notifications_recipient', ['recipientKey', 'createdAt', 'id'])
@Index('notifications_article', ['articleId'])
@Index('notifications_repository', ['repositoryId'])
export class NotificationRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 64 }) recipientKey!: string;
  @Column('varchar', { length: 10 }) reason!: 'MENTION' | 'COMMIT';
  @Column('varchar', { length: 255 }) title!: string;
  @Column('varchar', { length: 64 }) actorLogin!: string;
  @Column('varchar', { length: 36, nullable: true }) articleId!: string | null;
  @Column('varchar', { length: 36, nullable: true }) repositoryId!: string | null;
  @Column('varchar', { length: 40, nullable: true }) commitSha!: string | null;
  @Column('bigint') createdAt!: number;
  @Column('bigint', { nullable: true }) readAt!: number | null;
}

export const notifications = tableOf(NotificationRow);

@Entity('blog_counters')
export class BlogCounterRow extends CounterRow {}

export const entities = [
  ArticleRow,
  ArticleTextRow,
  ArticleLinkRow,
  RepositoryRow,
  RepositoryNameRow,
  RepositoryOwnerRow,
  EntryRow,
  CommitRow,
  NotificationRow,
  BlogCounterRow,
];
