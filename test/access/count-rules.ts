import { type Audience, VIEWERS } from './callers.js';

export const COUNT_READS: [Audience, string][] = [
  [
    VIEWERS,
    `nodeCounts(groupBy: [{ field: HEALTH }]) { items { keys count filter } }
    nodeCounts(groupBy: [{ field: CHARM }, { field: CERTIFICATE_STATE }]) { items { keys } }
    factPaths factValues(path: "juju_charms") classNames
    modules(filter: { nodes: { some: {} } }) modules(filter: { nodes: { none: { certnames: [] } } })
    releases(filter: { nodes: { some: {} } })
    charms(filter: { nodes: { some: {} } }) user(login: "alice") { charms(filter: { nodes: { some: {} } }) }
    certificates(filter: { nodes: { some: {} } }) certificates(filter: { nodes: { none: { certnames: [] } } })`,
  ],
];

export const COUNT_INTERNAL = { nodes: 'nodeLinkKeys', certificates: 'certificateCounts certificateGroups' };
