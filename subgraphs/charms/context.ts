import type { BaseContext } from '../../platform/graph/subgraph.js';

export type Context = BaseContext;
