import { type Loader, batchLoader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import { isIn, sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  ClassesRow,
  ClassificationRow,
  ConnectionRow,
  FactsRow,
  MemberRow,
  NodeRow,
  ReportRow,
  reportBodies,
} from './entities.js';
import { type LinkPager, createLinkPager } from './service/node-links.js';
import { unpackFindings } from './formats/report-packing.js';
import type { Findings } from './formats/run-reports.js';
import { promulgatedNames } from './service/promulgated.js';
import { recordSecretReads } from './service/secret-reads.js';

export interface Loaders {
  node: Loader<string, NodeRow | null>;
  facts: Loader<string, FactsRow | null>;
  classes: Loader<string, ClassesRow | null>;
  classification: Loader<string, ClassificationRow | null>;
  report: Loader<string, ReportRow | null>;
  findings: Loader<string, Findings | null>;
  connection: Loader<string, ConnectionRow | null>;
  membership: Loader<string, MemberRow | null>;
  membersOfConnection: Loader<string, MemberRow[]>;
  /** Settles once the read of a connection's secrets is in the audit trail. */
  secretRead: Loader<string, null>;
  promulgatedNames: Loader<string, string[]>;
  linkedNodes: LinkPager;
}

export function createLoaders(context: BaseContext): Loaders {
  const { database } = context;
  return {
    node: rowLoader(database, NodeRow, 'certname'),
    facts: rowLoader(database, FactsRow, 'certname'),
    classes: rowLoader(database, ClassesRow, 'certname'),
    classification: rowLoader(database, ClassificationRow, 'certname'),
    report: rowLoader(database, ReportRow, 'id'),
    findings: batchLoader(async (ids) => {
      const rows = await database.legacySelect(
        reportBodies,
        sql`SELECT reportId, findings FROM ${reportBodies} WHERE ${isIn(sql`reportId`, ids)}`,
      );
      const byId = new Map(rows.map(({ reportId, findings }) => [reportId, findings]));
      return Promise.all(
        ids.map(async (id) => {
          const packed = byId.get(id);
          return packed ? unpackFindings(packed) : null;
        }),
      );
    }),
    connection: rowLoader(database, ConnectionRow, 'id'),
    membership: rowLoader(database, MemberRow, 'certname'),
    membersOfConnection: groupLoader(database, MemberRow, 'connectionId', { order: { ordinal: 'ASC' } }),
    secretRead: batchLoader(async (ids) => {
      await recordSecretReads(context, ids);
      return ids.map(() => null);
    }),
    promulgatedNames: batchLoader((ownerKeys) => promulgatedNames(context, ownerKeys)),
    linkedNodes: createLinkPager(database),
  };
}
