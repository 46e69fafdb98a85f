import type { BaseContext } from '../../platform/graph/subgraph.js';
import type { Loaders } from './loaders.js';
import type { PasswordChecker } from './rules/password-checker.js';
import type { RecentUse } from './service/last-use.js';

export interface Context extends BaseContext {
  loaders: Loaders;
  passwords: PasswordChecker;
  recentUse: RecentUse;
}
