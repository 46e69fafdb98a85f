import type { BlobStore } from '../blobs/blob-store.js';
import type { ByteSource } from '../blobs/bytes.js';
import type { RequestIdentity } from '../caller.js';
import type { Database } from '../database/database.js';
import type { StoragePart } from '../database/migrate.js';
import type { Pager } from '../database/pager.js';
import type { Logger } from '../logging.js';
import type { Signer } from '../secrets/signer.js';
import type { Vault } from '../secrets/vault.js';
import type { SettingGroup, Settings } from '../settings.js';
import type { Allowance } from './allowance.js';
import type { GraphClient } from './operation.js';

/** What the platform gives one subgraph for as long as it runs. */
export interface SubgraphServices {
  subgraph: string;
  settings: Settings;
  logger: Logger;
  database: Database;
  blobs: BlobStore;
  vault: Vault;
  signer: Signer;
  /** The other subgraphs. Never call it inside a transaction. */
  graph: GraphClient;
}

/** The first argument of every service function. Each subgraph adds its loaders. */
export interface BaseContext extends SubgraphServices, RequestIdentity {
  pager: Pager;
  allowance: Allowance;
}

/** Upkeep that runs as `system`, on every replica, so it must be safe to run twice at once. */
export interface Job<Context> {
  name: string;
  everyMs: number;
  run(context: Context): Promise<void>;
}

/** Finds an entity from the key, and any required fields, that another subgraph sent. */
export type ReferenceResolvers<Context> = Record<string, (reference: never, context: Context) => unknown>;

/** One number, or one for each value of a label. It is a counter if its name ends in `_total`. */
export type Figure = { help: string } & (
  { label?: undefined; read(): number } | { label: string; read(): Record<string, number> }
);

export interface SubgraphInstance<Context extends BaseContext> {
  /**
   * Add to `base` itself. On Node 20, `{ ...base, more }` has a new hidden class each time, which slows all
   * that reads it. The same holds for any busy object that begins with a spread and gains a key.
   */
  createContext(base: BaseContext): Context;
  /** Runs as `system` before any request is served. It cannot count on other subgraphs being up. */
  start?(context: Context): Promise<void>;
  /** Runs as `system` after the last request, while the database is still open. */
  stop?(context: Context): Promise<void>;
  jobs?: readonly Job<Context>[];
  /** Throws unless the caller may upload; gives the most bytes that they may send. */
  uploadLimit?(context: Context): number;
  /** Bytes other than whole blobs, by the name passed to `grantDownload`. */
  byteSources?: Record<string, ByteSource>;
  /** Figures for /metrics, where `compile_queue` appears as `fleetgraph_compile_queue`. */
  gauges?: Record<string, Figure>;
}

/** A subgraph's `index.ts`. Its schema is `schema/NAME.graphql`. */
export interface SubgraphDefinition<Context extends BaseContext = BaseContext> extends StoragePart {
  settings?: SettingGroup;
  resolvers: readonly object[];
  references: ReferenceResolvers<Context>;
  /** To any other subgraph, the holder of a macaroon has not signed in. */
  takesMacaroons?: boolean;
  /** Makes whatever outlives a request. Nothing may be kept in module variables. */
  create(services: SubgraphServices): SubgraphInstance<Context>;
}

/** Checks that the parts agree on one context type, then hides that type from the rest of the server. */
export function defineSubgraph<Context extends BaseContext>(
  definition: SubgraphDefinition<Context>,
): SubgraphDefinition {
  return definition as unknown as SubgraphDefinition;
}
