import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { RenderedDocuments } from '../../platform/rendered-documents.js';
import type { Loaders } from './loaders.js';
import type { DownloadCounter } from './service/activity.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  downloads: DownloadCounter;
  rendered: RenderedDocuments;
  /** When this subgraph started. */
  startedAt: number;
}
