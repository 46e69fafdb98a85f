import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { Loaders } from './loaders.js';
import type { DownloadCounter } from './service/counting.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  downloads: DownloadCounter;
  /** When this subgraph started. */
  startedAt: number;
}
