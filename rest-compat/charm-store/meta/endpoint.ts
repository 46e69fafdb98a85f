import type { StoreCall } from '../call.js';
import type { CharmMetaResult, CharmMetaVariables } from './meta.generated.js';

type Found = NonNullable<CharmMetaResult['charmStoreLookup'][number]['revision']>;
type Merged<Union> = (Union extends unknown ? (all: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** A charm or bundle, with only the fields that its includes asked for and that its kind has. */
export type Revision = Merged<Found>;

/** The switches of `CharmMeta`. */
export type Need = Exclude<keyof CharmMetaVariables, 'ids' | 'extraKeys' | 'commonKeys'>;

/** What an endpoint may do besides reading the revision. */
export interface ListRequest {
  call: StoreCall;
  /** The request's parameters where the endpoint was asked for by path; empty where it is an include. */
  flags: URLSearchParams;
  /** `{Id, Meta}` for other charms and bundles, by id, with the includes in `flags`. */
  describe(ids: readonly string[]): Promise<Map<string, object>>;
}

/** One name under meta/. An answer of undefined means that the revision has no such metadata. */
export type MetaEndpoint = {
  /** Whether `NAME/KEY` is a path too. */
  keyed?: boolean;
  /** Parameters that must be 0, 1 or empty. */
  switches?: readonly string[];
  write?(call: StoreCall, id: string, key: string | null, value: unknown): Promise<unknown>;
} & (
  | {
      needs: Need;
      /** The variable that narrows the read to some keys. */
      keysIn?: 'extraKeys' | 'commonKeys';
      read(revision: Revision, call: StoreCall, key: string | null): unknown;
    }
  | {
      /** For an answer that is a list of other revisions, which has an operation of its own. */
      list(revisions: readonly Revision[], request: ListRequest): Promise<unknown[]>;
    }
);
