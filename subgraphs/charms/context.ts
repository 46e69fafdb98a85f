import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { RenderedDocuments } from '../../platform/rendered-documents.js';
import type { Loaders } from './loaders.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  rendered: RenderedDocuments;
  /** When this subgraph started. */
  startedAt: number;
}
