import type { LRUCache } from 'lru-cache';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { CodeFolder } from './code/code-folder.js';
import type { CodeVersions } from './code/code-versions.js';
import type { HeldCode } from './code/held-code.js';
import type { CompilerPool } from './compiler/pool.js';
import type { Rubies } from './compiler/rubies.js';
import type { Checksums } from './files/checksums.js';
import type { DeployLog } from './history/deploy-log.js';
import type { KeptListings } from './files/kept-listings.js';
import type { Loaders } from './loaders.js';
import type { PuppetManifest } from './models.js';
import type { SitePrograms } from './site/programs.js';
import type { ReportProcessor } from './reports/report-processor.js';
import type { Site } from './site/site.js';
import type { SslFolder } from './site/ssl-folder.js';

/** What outlives a request. */
export interface Shared {
  site: Site;
  programs: SitePrograms;
  sslFolder: SslFolder;
  code: CodeFolder;
  checksums: Checksums;
  versions: CodeVersions;
  held: HeldCode;
  deployLog: DeployLog;
  listings: KeptListings;
  rubies: Rubies;
  compilers: CompilerPool;
  processors: readonly ReportProcessor[];
  /** Parsed manifests, by the generation of their code. */
  manifests: LRUCache<string, Promise<PuppetManifest[]>>;
}

export interface Context extends BaseContext, Shared {
  loaders: Loaders;
}
