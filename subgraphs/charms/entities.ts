import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { anyJson } from '../../platform/database/entity.js';
import { tableOf } from '../../platform/database/table.js';
import type { Contents } from './formats/archive.js';
import type { Base } from './rules/builds.js';
import type { Channel } from './rules/ids.js';

export type Kind = 'CHARM' | 'BUNDLE';

export interface Acls {
  read: string[];
  write: string[];
  /** Null until it is set: `read` then guards both channels, so that hiding a charm hides all of it. */
  developmentRead: string[] | null;
  developmentWrite: string[];
}

/** One owner and name. It outlives its revisions, so that its ACLs and numbering do too. */
@Entity('charm_entries')
@Index('charm_entries_name', ['kind', 'name', 'entryKey'])
@Index('charm_entries_owner', ['ownerKey', 'kind', 'name', 'entryKey'])
@Index('charm_entries_downloads', ['kind', 'downloads', 'entryKey'])
@Index('charm_entries_updated', ['kind', 'updatedAt', 'entryKey'])
export class EntryRow {
  @PrimaryColumn('varchar', { length: 170 }) entryKey!: string;
  @Column('varchar', { length: 64 }) owner!: string;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 100 }) name!: string;
  @Column('varchar', { length: 6 }) kind!: Kind;
  @Column('boolean') promulgated!: boolean;
  @Column('simple-json') acls!: Acls;
  @Column('bigint') revisionCount!: number;
  @Column('bigint') publishedCount!: number;
  @Column('bigint') downloads!: number;
  /** The share of downloads in a search score, worked out here so that both engines rank alike. */
  @Column('bigint') popularity!: number;
  @Column('bigint') createdAt!: number;
  @Column('bigint') updatedAt!: number;
}

export const entries = tableOf(EntryRow);

/** The read ACLs again, one name to a row, for filtering lists in SQL. */
@Entity('charm_readers')
export class ReaderRow {
  @PrimaryColumn('varchar', { length: 170 }) entryKey!: string;
  @PrimaryColumn('varchar', { length: 11 }) channel!: Channel;
  @PrimaryColumn('varchar', { length: 64 }) reader!: string;
}

export const readers = tableOf(ReaderRow);

@Entity('charm_revisions')
@Index('charm_revisions_number', ['entryKey', 'revision', 'series'], { unique: true })
@Index('charm_revisions_alias', ['name', 'aliasRevision', 'series'], { unique: true })
@Index('charm_revisions_head', ['entryKey', 'head'])
@Index('charm_revisions_aliasHead', ['name', 'head', 'aliasRevision'])
@Index('charm_revisions_listed', ['listed', 'name', 'entryKey', 'series'])
@Index('charm_revisions_published', ['publishedAt', 'id'])
export class RevisionRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 170 }) entryKey!: string;
  @Column('varchar', { length: 100 }) name!: string;
  /** Empty for a multi-series charm. */
  @Column('varchar', { length: 30 }) series!: string;
  @Column('bigint') revision!: number;
  @Column('bigint', { nullable: true }) aliasRevision!: number | null;
  @Column('simple-json') supportedSeries!: string[];
  @Column('boolean') published!: boolean;
  /** The newest published revision of its series: the one that search shows. */
  @Column('boolean') listed!: boolean;
  /** Whether some id without a revision could resolve to it. */
  @Column('boolean') head!: boolean;
  @Column('varchar', { length: 36 }) blobId!: string;
  @Column('bigint') size!: number;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('varchar', { length: 96 }) sha384!: string;
  @Column('bigint') uploadedAt!: number;
  /** 0 while it is not published. */
  @Column('bigint') publishedAt!: number;
  /** From manifest.yaml. Null for a bundle, and for a charm that was not packed. */
  @Column('simple-json', { nullable: true }) bases!: Base[] | null;
}

export const revisions = tableOf(RevisionRow);

/** A revision as it is read: with what its entry says about ownership and access. */
export type JoinedRevision = RevisionRow & Pick<EntryRow, 'owner' | 'promulgated' | 'acls'>;

// Small columns come first: SQLite reads a row only as far as the last column asked for.
@Entity('charm_contents')
export class ContentRow {
  @PrimaryColumn('varchar', { length: 36 }) revisionId!: string;
  @Column('simple-json', { nullable: true }) metadata!: Contents['metadata'];
  @Column('simple-json', { nullable: true }) bundle!: Contents['bundle'];
  @Column('simple-json') actions!: Contents['actions'];
  @Column('simple-json') config!: Contents['config'];
  @Column('simple-json') warnings!: Contents['warnings'];
  @Column('text', { nullable: true }) readme!: Contents['readme'];
  @Column('text', { nullable: true }) icon!: Contents['icon'];
  @Column('simple-json') files!: Contents['files'];
}

/** A tag, series or interface of a revision. */
@Entity('charm_terms')
@Index('charm_terms_term', ['term', 'facet', 'revisionId'])
export class TermRow {
  @PrimaryColumn('varchar', { length: 36 }) revisionId!: string;
  @PrimaryColumn('varchar', { length: 8 }) facet!: 'TAG' | 'SERIES' | 'PROVIDES' | 'REQUIRES';
  @PrimaryColumn('varchar', { length: 200 }) term!: string;
}

export const terms = tableOf(TermRow);

/** The words of a listed revision, in lower case with a space on each side. */
@Entity('charm_search')
export class SearchRow {
  @PrimaryColumn('varchar', { length: 36 }) revisionId!: string;
  /** The entry's key, so that a search can find its matches in this table alone. */
  @Column('text') searchKey!: string;
  @Column('text') labelWords!: string;
  @Column('text') interfaceWords!: string;
  @Column('text') summaryWords!: string;
  @Column('text') descriptionWords!: string;
  @Column('text') readmeWords!: string;
}

export const searchTexts = tableOf(SearchRow);

/** The charm id that a bundle's service asks for. Parts that it leaves out are empty, or -1. */
@Entity('charm_bundle_charms')
@Index('charm_bundle_charms_written', ['name', 'ownerKey'])
@Index('charm_bundle_charms_charm', ['charmKey'])
@Index('charm_bundle_charms_within', ['revisionId', 'name', 'ownerKey'])
export class BundleCharmRow {
  @PrimaryColumn('varchar', { length: 36 }) revisionId!: string;
  @PrimaryColumn('bigint') ordinal!: number;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 30 }) series!: string;
  @Column('varchar', { length: 100 }) name!: string;
  @Column('bigint') revision!: number;
  /** The entry that the id leads to. */
  @Column('varchar', { length: 170 }) charmKey!: string;
}

export const bundleCharms = tableOf(BundleCharmRow);
/** For finding a bundle's first mention of a charm. */
export const earlierCharms = tableOf(BundleCharmRow, 'earlier');

/** Every change to a name's revisions or aliases first writes this row, so that such changes take turns. */
@Entity('charm_names')
export class NameRow {
  @PrimaryColumn('varchar', { length: 100 }) name!: string;
  /** The entry that is promulgated under it. */
  @Column('varchar', { length: 170, nullable: true }) holderKey!: string | null;
  @Column('bigint') changes!: number;
}

/** The next revision number of an entry, or the next alias number of a name. */
@Entity('charm_sequences')
export class SequenceRow {
  @PrimaryColumn('varchar', { length: 170 }) subject!: string;
  @PrimaryColumn('varchar', { length: 30 }) series!: string;
  @Column('bigint') nextNumber!: number;
}

/** One key of a revision's extra-info, or of an entry's common-info. */
@Entity('charm_infos')
export class InfoRow {
  @PrimaryColumn('varchar', { length: 170 }) subject!: string;
  @PrimaryColumn('varchar', { length: 200 }) infoKey!: string;
  @Column('text', { transformer: anyJson }) content!: unknown;
}

export type Activity = 'archive-download' | 'archive-delete' | 'archive-upload' | 'archive-failed-upload';

/** How often one thing happened to one revision on one day. Uploads are counted under revision -1. */
@Entity('charm_counts')
@Index('charm_counts_name', ['activity', 'name', 'series'])
@Index('charm_counts_day', ['activity', 'dayNumber'])
export class CountRow {
  @PrimaryColumn('varchar', { length: 24 }) activity!: Activity;
  @PrimaryColumn('varchar', { length: 170 }) entryKey!: string;
  @PrimaryColumn('varchar', { length: 30 }) series!: string;
  @PrimaryColumn('bigint') revision!: number;
  /** Days since 1970, in UTC. */
  @PrimaryColumn('bigint') dayNumber!: number;
  @Column('varchar', { length: 64 }) owner!: string;
  @Column('varchar', { length: 64 }) ownerKey!: string;
  @Column('varchar', { length: 100 }) name!: string;
  @Column('bigint', { nullable: true }) aliasRevision!: number | null;
  @Column('bigint') total!: number;
}

export const counts = tableOf(CountRow);

@Entity('charm_streams')
export class StreamRow {
  @PrimaryColumn('varchar', { length: 170 }) entryKey!: string;
  @PrimaryColumn('varchar', { length: 30 }) series!: string;
  @PrimaryColumn('varchar', { length: 200 }) stream!: string;
  @Column('bigint') latestRevision!: number;
}

@Entity('charm_resources')
export class ResourceRow {
  @PrimaryColumn('varchar', { length: 170 }) entryKey!: string;
  @PrimaryColumn('varchar', { length: 30 }) series!: string;
  @PrimaryColumn('varchar', { length: 200 }) stream!: string;
  @PrimaryColumn('varchar', { length: 30 }) architecture!: string;
  @PrimaryColumn('bigint') revision!: number;
  @Column('varchar', { length: 36 }) blobId!: string;
  @Column('bigint') size!: number;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('bigint') uploadedAt!: number;
}

export const resources = tableOf(ResourceRow);

@Entity('charm_logs')
@Index('charm_logs_level', ['level', 'id'])
@Index('charm_logs_type', ['type', 'id'])
export class LogRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 7 }) level!: 'INFO' | 'WARNING' | 'ERROR';
  @Column('varchar', { length: 20 }) type!: 'INGESTION' | 'LEGACY_STATISTICS';
  @Column('bigint') loggedAt!: number;
  @Column('simple-json') ids!: string[];
  @Column('text', { transformer: anyJson }) data!: unknown;
}

export const logs = tableOf(LogRow);

@Entity('charm_log_subjects')
export class LogSubjectRow {
  @PrimaryColumn('varchar', { length: 250 }) subject!: string;
  @PrimaryColumn('varchar', { length: 36 }) logId!: string;
}

export const logSubjects = tableOf(LogSubjectRow);

/** A finished visit to the login page, for the waiting client to collect from any replica. */
@Entity('charm_logins')
export class LoginRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 64 }) login!: string;
  @Column('varchar', { length: 36, nullable: true }) tokenId!: string | null;
  @Column('bigint') signedInAt!: number;
}

export const entities = [
  EntryRow,
  ReaderRow,
  RevisionRow,
  ContentRow,
  TermRow,
  SearchRow,
  BundleCharmRow,
  NameRow,
  SequenceRow,
  InfoRow,
  CountRow,
  StreamRow,
  ResourceRow,
  LogRow,
  LogSubjectRow,
  LoginRow,
];
