import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { CodeFolder } from './code/code-folder.js';

export interface Context extends BaseContext {
  code: CodeFolder;
}
