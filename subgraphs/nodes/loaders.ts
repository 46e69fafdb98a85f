import type { AuditAction } from '../../platform/audit-actions.js';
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
import { type HistoryLoaders, historyLoaders } from './history/loaders.js';
import { type LinkPager, createLinkPager } from './service/node-links.js';
import { unpackFindings } from './formats/report-packing.js';
import type { Findings } from './formats/run-reports.js';
import { promulgatedNames } from './service/promulgated.js';
import { unsealParameters } from './service/resource-parameters.js';

export interface Loaders extends HistoryLoaders {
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
  /** The JSON text of resources' parameters, by their key. */
  parameters: Loader<string, string | null>;
  /** As `secretRead`, for the parameters of a node's resources. */
  parametersRead: Loader<string, null>;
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
    secretRead: auditedRead(context, 'connection.read-sensitive'),
    parameters: batchLoader(async (keys) => {
      const texts = await unsealParameters(context, keys);
      return keys.map((key) => texts.get(key) ?? null);
    }),
    parametersRead: auditedRead(context, 'resource.read-parameters'),
    promulgatedNames: batchLoader((ownerKeys) => promulgatedNames(context, ownerKeys)),
    linkedNodes: createLinkPager(database, allowance),
    ...historyLoaders(context),
  };
}

function auditedRead(context: BaseContext, action: AuditAction): Loader<string, null> {
  return batchLoader(async (subjects) => {
    const entries = subjects.map((subject) => ({ action, subject }));
    await context.database.transaction((transaction) => recordAudit(context, transaction, entries));
    return subjects.map(() => null);
  });
}
