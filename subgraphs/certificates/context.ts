import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { Autosigner } from './rules/autosign.js';
import type { Keyring } from './service/keyring.js';
import type { Loaders } from './loaders.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  keyring: Keyring;
  autosigner: Autosigner;
}
