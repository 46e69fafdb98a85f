import { recordAudit } from '../../platform/audit.js';
import {
  type Loader,
  batchLoader,
  columnLoader,
  groupLoader,
  rowLoader,
} from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  ClassesRow,
  ClassificationRow,
  ConnectionRow,
  FactsRow,
  MemberRow,
  NodeRow,
  ReportBodyRow,
  ReportRow,
} from './entities.js';
import { type LinkPager, createLinkPager } from './service/node-links.js';
import { unpackFindings } from './formats/report-packing.js';
import type { Findings } from './formats/run-reports.js';
import { promulgatedNames } from './service/promulgated.js';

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
  /** Settles once the read of a connection's secrets is in the audit trail, so that none goes unrecorded. */
  secretRead: Loader<string, null>;
  promulgatedNames: Loader<string, string[]>;
  linkedNodes: LinkPager;
}

export function createLoaders(context: BaseContext): Loaders {
  const { database } = context;
  const body = columnLoader(database, ReportBodyRow, 'reportId');
  return {
    node: rowLoader(database, NodeRow, 'certname', { hot: true }),
    facts: rowLoader(database, FactsRow, 'certname', { hot: true }),
    classes: rowLoader(database, ClassesRow, 'certname'),
    classification: rowLoader(database, ClassificationRow, 'certname', { hot: true }),
    report: rowLoader(database, ReportRow, 'id'),
    findings: batchLoader((ids) =>
      Promise.all(
        ids.map((id) => body(id, 'findings').then((packed) => (packed ? unpackFindings(packed) : null))),
      ),
    ),
    connection: rowLoader(database, ConnectionRow, 'id'),
    membership: rowLoader(database, MemberRow, 'certname'),
    membersOfConnection: groupLoader(database, MemberRow, 'connectionId', { order: { ordinal: 'ASC' } }),
    secretRead: batchLoader(async (ids) => {
      const entries = ids.map((subject) => ({ action: 'connection.read-sensitive', subject }));
      await database.transaction((transaction) => recordAudit(context, transaction, entries));
      return ids.map(() => null);
    }),
    promulgatedNames: batchLoader((ownerKeys) => promulgatedNames(context, ownerKeys)),
    linkedNodes: createLinkPager(database),
  };
}
