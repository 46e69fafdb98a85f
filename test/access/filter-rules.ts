import { type Audience, VIEWERS } from './callers.js';

const ACROSS = `filter: { certificate: { state: SIGNED }, module: { owner: "alice" }, not: { charm: { outdated: true } } }`;

/** Modules are public, and a filter on their nodes must not open nodes or certificates through them. */
export const FILTER_READS: [Audience, string][] = [
  [
    VIEWERS,
    `nodes(${ACROSS}, orderBy: WORST_HEALTH) { items { certname } }
    module(slug: "alice-web") { usedBy(${ACROSS}) { items { certname } } }
    nodes(filter: { hasCertificate: true, module: { deprecated: false, version: "*" } }) { items { certname } }`,
  ],
];

export const FILTER_INTERNAL = {
  certificates: 'certificateNames',
  charms: 'charmStandings',
  modules: 'releaseStandings deprecatedModuleSlugs',
};
