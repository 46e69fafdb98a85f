import { recordAudit } from '../../platform/audit.js';
import {
  type Loader,
  batchLoader,
  groupLoader,
  passingLoader,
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
  const { database, allowance } = context;
  return {
    node: rowLoader(database, NodeRow, 'certname', { hot: true }),
    // A copy, since the parsed facts last as long as their row, and a slice keeps its rows.
    facts: passingLoader(context, FactsRow, 'certname', (row) => ({ ...row })),
    classes: rowLoader(database, ClassesRow, 'certname', { allowance }),
    classification: rowLoader(database, ClassificationRow, 'certname', { allowance }),
    report: rowLoader(database, ReportRow, 'id'),
    findings: passingLoader(context, ReportBodyRow, 'reportId', ({ findings }) => unpackFindings(findings), {
      reportId: true,
      findings: true,
    }),
    connection: rowLoader(database, ConnectionRow, 'id'),
    membership: rowLoader(database, MemberRow, 'certname'),
    membersOfConnection: groupLoader(database, MemberRow, 'connectionId', { order: { ordinal: 'ASC' } }),
    secretRead: batchLoader(async (ids) => {
      const entries = ids.map((subject) => ({ action: 'connection.read-sensitive', subject }));
      await database.transaction((transaction) => recordAudit(context, transaction, entries));
      return ids.map(() => null);
    }),
    promulgatedNames: batchLoader((ownerKeys) => promulgatedNames(context, ownerKeys)),
    linkedNodes: createLinkPager(database, allowance),
  };
}
