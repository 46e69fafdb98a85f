import { column, nullable } from '../../platform/database/columns.js';
import { Table } from '../../platform/database/table.js';
import type { Contents } from './formats/archive.js';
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
export interface EntryRow {
  entryKey: string;
  owner: string;
  ownerKey: string;
  name: string;
  kind: Kind;
  promulgated: boolean;
  acls: Acls;
  revisionCount: number;
  publishedCount: number;
  downloads: number;
  /** The share of downloads in a search score, worked out here so that both engines rank alike. */
  popularity: number;
  createdAt: number;
  updatedAt: number;
}

export const entries = new Table<EntryRow>('charm_entries', {
  columns: {
    entryKey: column.string(170),
    owner: column.string(64),
    ownerKey: column.string(64),
    name: column.string(100),
    kind: column.string(6),
    promulgated: column.boolean,
    acls: column.json,
    revisionCount: column.integer,
    publishedCount: column.integer,
    downloads: column.integer,
    popularity: column.integer,
    createdAt: column.time,
    updatedAt: column.time,
  },
  primaryKey: ['entryKey'],
  indexes: {
    name: ['kind', 'name', 'entryKey'],
    owner: ['ownerKey', 'kind', 'name', 'entryKey'],
    downloads: ['kind', 'downloads', 'entryKey'],
    updated: ['kind', 'updatedAt', 'entryKey'],
  },
});

/** The read ACLs again, one name to a row, for filtering lists in SQL. */
export interface ReaderRow {
  entryKey: string;
  channel: Channel;
  reader: string;
}

export const readers = new Table<ReaderRow>('charm_readers', {
  columns: { entryKey: column.string(170), channel: column.string(11), reader: column.string(64) },
  primaryKey: ['entryKey', 'channel', 'reader'],
});

export interface RevisionRow {
  id: string;
  entryKey: string;
  name: string;
  /** Empty for a multi-series charm. */
  series: string;
  revision: number;
  aliasRevision: number | null;
  supportedSeries: string[];
  published: boolean;
  /** The newest published revision of its series: the one that search shows. */
  listed: boolean;
  /** Whether some id without a revision could resolve to it. */
  head: boolean;
  blobId: string;
  size: number;
  sha256: string;
  sha384: string;
  uploadedAt: number;
  /** 0 while it is not published. */
  publishedAt: number;
}

export const revisions = new Table<RevisionRow>('charm_revisions', {
  columns: {
    id: column.id,
    entryKey: column.string(170),
    name: column.string(100),
    series: column.string(30),
    revision: column.integer,
    aliasRevision: nullable(column.integer),
    supportedSeries: column.json,
    published: column.boolean,
    listed: column.boolean,
    head: column.boolean,
    blobId: column.id,
    size: column.integer,
    sha256: column.string(64),
    sha384: column.string(96),
    uploadedAt: column.time,
    publishedAt: column.time,
  },
  primaryKey: ['id'],
  unique: { number: ['entryKey', 'revision', 'series'], alias: ['name', 'aliasRevision', 'series'] },
  indexes: {
    head: ['entryKey', 'head'],
    aliasHead: ['name', 'head', 'aliasRevision'],
    listed: ['listed', 'name', 'entryKey', 'series'],
    published: ['publishedAt', 'id'],
  },
});

/** A revision as it is read: with what its entry says about ownership and access. */
export type JoinedRevision = RevisionRow & Pick<EntryRow, 'owner' | 'promulgated' | 'acls'>;

export const joinedRevisions = new Table<JoinedRevision>(revisions.name, {
  columns: { ...revisions.shape.columns, promulgated: column.boolean, acls: column.json } as never,
  primaryKey: ['id'],
});

export type ContentRow = Contents & { revisionId: string };

// Small columns come first: SQLite reads a row only as far as the last column asked for.
export const contents = new Table<ContentRow>('charm_contents', {
  columns: {
    revisionId: column.id,
    metadata: nullable(column.json),
    bundle: nullable(column.json),
    actions: column.json,
    config: column.json,
    warnings: column.json,
    readme: nullable(column.text),
    icon: nullable(column.text),
    files: column.json,
  },
  primaryKey: ['revisionId'],
});

/** A tag, series or interface of a revision. */
export interface TermRow {
  revisionId: string;
  facet: 'TAG' | 'SERIES' | 'PROVIDES' | 'REQUIRES';
  term: string;
}

export const terms = new Table<TermRow>('charm_terms', {
  columns: { revisionId: column.id, facet: column.string(8), term: column.string(200) },
  primaryKey: ['revisionId', 'facet', 'term'],
  indexes: { term: ['term', 'facet', 'revisionId'] },
});

/** The words of a listed revision, in lower case with a space on each side. */
export interface SearchRow {
  revisionId: string;
  /** The entry's key, so that a search can find its matches in this table alone. */
  searchKey: string;
  labelWords: string;
  interfaceWords: string;
  summaryWords: string;
  descriptionWords: string;
  readmeWords: string;
}

export const searchTexts = new Table<SearchRow>('charm_search', {
  columns: {
    revisionId: column.id,
    searchKey: column.text,
    labelWords: column.text,
    interfaceWords: column.text,
    summaryWords: column.text,
    descriptionWords: column.text,
    readmeWords: column.text,
  },
  primaryKey: ['revisionId'],
});

/** A charm id as a bundle's service spells it. Parts that it leaves out are empty, or -1. */
export interface BundleCharmRow {
  revisionId: string;
  ordinal: number;
  ownerKey: string;
  series: string;
  name: string;
  revision: number;
  /** The entry that the id leads to. */
  charmKey: string;
}

export const bundleCharms = new Table<BundleCharmRow>('charm_bundle_charms', {
  columns: {
    revisionId: column.id,
    ordinal: column.integer,
    ownerKey: column.string(64),
    series: column.string(30),
    name: column.string(100),
    revision: column.integer,
    charmKey: column.string(170),
  },
  primaryKey: ['revisionId', 'ordinal'],
  indexes: { written: ['name', 'ownerKey'], charm: ['charmKey'], within: ['revisionId', 'name', 'ownerKey'] },
});

/** Every change to a name's revisions or aliases first writes this row, so that such changes take turns. */
export interface NameRow {
  name: string;
  /** The entry that is promulgated under it. */
  holderKey: string | null;
  changes: number;
}

export const names = new Table<NameRow>('charm_names', {
  columns: { name: column.string(100), holderKey: nullable(column.string(170)), changes: column.integer },
  primaryKey: ['name'],
});

/** The next revision number of an entry, or the next alias number of a name. */
export interface SequenceRow {
  subject: string;
  series: string;
  nextNumber: number;
}

export const sequences = new Table<SequenceRow>('charm_sequences', {
  columns: { subject: column.string(170), series: column.string(30), nextNumber: column.integer },
  primaryKey: ['subject', 'series'],
});

/** One key of a revision's extra-info, or of an entry's common-info. */
export interface InfoRow {
  subject: string;
  infoKey: string;
  content: unknown;
}

export const infos = new Table<InfoRow>('charm_infos', {
  columns: { subject: column.string(170), infoKey: column.string(200), content: column.json },
  primaryKey: ['subject', 'infoKey'],
});

export type Activity = 'archive-download' | 'archive-delete' | 'archive-upload' | 'archive-failed-upload';

/** How often one thing happened to one revision on one day. Uploads are counted under revision -1. */
export interface CountRow {
  activity: Activity;
  entryKey: string;
  series: string;
  revision: number;
  /** Days since 1970, in UTC. */
  dayNumber: number;
  owner: string;
  ownerKey: string;
  name: string;
  aliasRevision: number | null;
  total: number;
}

export const counts = new Table<CountRow>('charm_counts', {
  columns: {
    activity: column.string(24),
    entryKey: column.string(170),
    series: column.string(30),
    revision: column.integer,
    dayNumber: column.integer,
    owner: column.string(64),
    ownerKey: column.string(64),
    name: column.string(100),
    aliasRevision: nullable(column.integer),
    total: column.integer,
  },
  primaryKey: ['activity', 'entryKey', 'series', 'revision', 'dayNumber'],
  indexes: { name: ['activity', 'name', 'series'], day: ['activity', 'dayNumber'] },
});

export interface StreamRow {
  entryKey: string;
  series: string;
  stream: string;
  latestRevision: number;
}

export const streams = new Table<StreamRow>('charm_streams', {
  columns: {
    entryKey: column.string(170),
    series: column.string(30),
    stream: column.string(200),
    latestRevision: column.integer,
  },
  primaryKey: ['entryKey', 'series', 'stream'],
});

export interface ResourceRow {
  entryKey: string;
  series: string;
  stream: string;
  architecture: string;
  revision: number;
  blobId: string;
  size: number;
  sha256: string;
  uploadedAt: number;
}

export const resources = new Table<ResourceRow>('charm_resources', {
  columns: {
    entryKey: column.string(170),
    series: column.string(30),
    stream: column.string(200),
    architecture: column.string(30),
    revision: column.integer,
    blobId: column.id,
    size: column.integer,
    sha256: column.string(64),
    uploadedAt: column.time,
  },
  primaryKey: ['entryKey', 'series', 'stream', 'architecture', 'revision'],
});

export interface LogRow {
  id: string;
  level: 'INFO' | 'WARNING' | 'ERROR';
  type: 'INGESTION' | 'LEGACY_STATISTICS';
  loggedAt: number;
  ids: string[];
  data: unknown;
}

export const logs = new Table<LogRow>('charm_logs', {
  columns: {
    id: column.id,
    level: column.string(7),
    type: column.string(20),
    loggedAt: column.time,
    ids: column.json,
    data: column.json,
  },
  primaryKey: ['id'],
  indexes: { level: ['level', 'id'], type: ['type', 'id'] },
});

export interface LogSubjectRow {
  subject: string;
  logId: string;
}

export const logSubjects = new Table<LogSubjectRow>('charm_log_subjects', {
  columns: { subject: column.string(250), logId: column.id },
  primaryKey: ['subject', 'logId'],
});

/** A finished visit to the login page, for the waiting client to collect from any replica. */
export interface LoginRow {
  id: string;
  login: string;
  tokenId: string | null;
  signedInAt: number;
}

export const logins = new Table<LoginRow>('charm_logins', {
  columns: { id: column.id, login: column.string(64), tokenId: nullable(column.id), signedInAt: column.time },
  primaryKey: ['id'],
});

export const tables = [
  entries,
  readers,
  revisions,
  contents,
  terms,
  searchTexts,
  bundleCharms,
  names,
  sequences,
  infos,
  counts,
  streams,
  resources,
  logs,
  logSubjects,
  logins,
];
