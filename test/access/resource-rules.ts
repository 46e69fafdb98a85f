import { asSystem } from '../../platform/caller.js';
import { RecordCatalog } from '../../subgraphs/environments/service/compile.generated.js';
import type { TestServer } from '../support/server.js';
import { type Audience, OPERATORS, VIEWERS } from './callers.js';

/** An export that its own node collects, as only a compiler would record it. */
export async function seedResources(server: TestServer) {
  const certname = 'exporter.test';
  const place = { tags: ['notify'], file: 'site.pp', line: 1, collectedFrom: certname };
  const resource = {
    type: 'Notify',
    title: 'a',
    exported: true,
    parametersJson: '{"message":"hush"}',
    ...place,
  };
  const catalog = {
    certname,
    environment: 'production',
    classes: [],
    resourcesJson: JSON.stringify([resource]),
  };
  await server.subgraph('nodes').services.graph.run(RecordCatalog, catalog, asSystem({ requestId: 'seed' }));
}

export const RESOURCE_READS: [Audience, string][] = [
  [
    VIEWERS,
    `resources(filter: { exported: true }) {
      items { type title certname node exported tags file line collectedFrom collectedBy } }
    node(certname: "web1.test") { resources resource(type: "notify", title: "hush") }`,
  ],
  [OPERATORS, 'node(certname: "exporter.test") { resource(type: "notify", title: "a") { parameters } }'],
];

export const RESOURCE_INTERNAL = { nodes: 'collectExports' };
