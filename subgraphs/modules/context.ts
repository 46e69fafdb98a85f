import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { RenderedDocuments } from '../../platform/rendered-documents.js';
import type { Loaders } from './loaders.js';
import type { Upstreams } from './upstream/upstreams.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  rendered: RenderedDocuments;
  /** Null unless --forge-upstream is set. */
  upstreams: Upstreams | null;
}
