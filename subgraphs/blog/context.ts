import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { Loaders } from './loaders.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  /** How many files this fetch has rendered or compared. */
  views: { count: number };
}
