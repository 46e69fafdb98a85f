import { moduleMetadata } from '../support/modules.js';
import { writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';
import { inClasses, sendFacts, sendReport } from '../nodes/fleet.js';
import { type Audience, VIEWERS, VIEWERS_AND_NODE } from './callers.js';

/** A fact that changed, and a flushed deploy of a new release to an environment that differs from production. */
export async function seedHistory(server: TestServer) {
  const { admin } = server;
  const { node } = await admin.query('{ node(certname: "web1.test") { facts } }');
  for (const rack of [1, 2]) await sendFacts(admin, 'web1.test', { ...node.facts, rack });
  await sendReport(admin, 'promoted.test', { resource_statuses: inClasses('Web') });
  const { deployLog } = server
    .subgraph('environments')
    .createContext({ caller: { kind: 'system' }, requestId: 'seed' }) as any;
  for (const version of ['1.1.0', '1.2.0']) {
    const metadata = JSON.stringify(moduleMetadata('alice-web', version));
    writeFiles(String(server.flags.code), { 'environments/next/modules/web/metadata.json': metadata });
    await admin.query('mutation { deleteEnvironmentCache(environment: "next") }');
  }
  await deployLog.setVersion('next', deployLog.codeIdOf('next'), '4f2a91c');
}

export const HISTORY_READS: [Audience, string][] = [
  [
    VIEWERS_AND_NODE,
    `node(certname: "web1.test") { latestReport { modules }
      changes { items { id certname node kind subject before after occurredAt omittedCount } } }`,
  ],
  [
    VIEWERS,
    `nodeChanges { items { actor } }
    node(certname: "web1.test") { changes(filter: { kind: [CERTIFICATE] }) }
    node(certname: "web1.test") { changes(filter: { subject: "signed" }) { items { id } } }
    node(certname: "web1.test") { changes(filter: { actor: "user:admin" }) }
    node(certname: "web1.test") { changes(filter: { node: { search: "web" } }) }
    node(certname: "web1.test") { reports(filter: { moduleVersion: { module: "web", version: "1.x" } }) }
    environment(name: "next") { deploys }
    deploys(filter: { environment: "next" }) { items { id environmentName environment deployedAt codeId previousCodeId
      configurationVersion actor moduleChanges { items { name before after } } } }
    environmentComparison(base: "production", candidate: "next") {
      modules { items { name base candidate nodes } } otherFiles otherFileCount nodes }`,
  ],
];

export const HISTORY_INTERNAL = {
  environments: 'codeDifferences',
  certificates: 'pendingCertificateEvents acknowledgeCertificateEvents',
};
