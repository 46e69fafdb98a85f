import { type Audience, OPERATORS, VIEWERS } from './callers.js';

export const RESOURCE_READS: [Audience, string][] = [
  [
    VIEWERS,
    `resources { items { type title certname node exported tags file line collectedFrom collectedBy } }
    node(certname: "web1.test") { resources }`,
  ],
  [OPERATORS, 'resources { items { parameters } }'],
];

export const RESOURCE_INTERNAL = { nodes: 'collectExports' };
