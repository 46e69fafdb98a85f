/** All that differs between the two mounts. */
export interface Dialect {
  /** Goes before the ids that the specification shows bare. */
  idPrefix: string;
  /** Wraps search results, which the specification shows as a bare array. */
  searchEnvelope: ((results: object[], total: number, milliseconds: number) => object) | null;
  /** Keys to add to charm-metadata. */
  metadataExtras(name: string): object;
  /** Keys to add to charm-actions. */
  actionsExtras(actions: object): object;
}

const documented: Dialect = {
  idPrefix: '',
  searchEnvelope: null,
  metadataExtras: () => ({}),
  actionsExtras: () => ({}),
};

/** What clients of the public store need, where it departed from its own document. */
const live: Dialect = {
  idPrefix: 'cs:',
  searchEnvelope: (Results, Total, milliseconds) => ({
    SearchTime: Math.round(milliseconds * 1e6),
    Total,
    Results,
  }),
  metadataExtras: (Name) => ({ Name }),
  actionsExtras: (ActionSpecs) => ({ ActionSpecs }),
};

export const DIALECTS: ReadonlyMap<string, Dialect> = new Map([
  ['/v4', documented],
  ['/charmstore/v4', live],
]);
