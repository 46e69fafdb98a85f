// Resources as a compile hands them to the store, and as the store hands them to a collector.
import { MIB } from '../platform/units.js';

/** For one resource. Twice this, as mysql2 sends it in hex, fits the smallest usual max_allowed_packet. */
export const MAX_PARAMETERS_BYTES = 4 * MIB;

export interface CatalogResource {
  /** As a catalog spells it: `File`, `Lb::Member`. */
  type: string;
  title: string;
  exported: boolean;
  /** In lower case. */
  tags: string[];
  file: string | null;
  line: number | null;
  /** An object in Puppet's rich JSON, without Sensitive values. Text, since parsing would alter some numbers. */
  parametersJson: string;
  /** The node whose export this is a copy of. */
  collectedFrom: string | null;
}

/** A collector's search expression, as Puppet parses it. */
export type CollectorFilter =
  | readonly [field: string, operator: '==' | '!=', value: unknown]
  | readonly [left: CollectorFilter, operator: 'and' | 'or', right: CollectorFilter];

/** `lb::member` as `Lb::Member`. Catalogs spell types so, and the titles of classes. */
export function capitalized(name: string): string {
  return name.toLowerCase().replaceAll(/(?<=^|::)[a-z]/g, (letter) => letter.toUpperCase());
}
