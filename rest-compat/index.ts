import { blogApis } from './blog/index.js';
import { charmStoreApis } from './charm-store/index.js';
import type { RestApi } from './conventions/api.js';
import { forgeApis } from './forge/index.js';
import { inventoryApis } from './inventory/index.js';
import { oreganoCaApis } from './oregano-ca/index.js';
import { oreganoApis } from './oregano/index.js';
import { puppetDbApis } from './puppetdb/index.js';

export const restApis: readonly RestApi[] = [
  ...forgeApis,
  ...charmStoreApis,
  ...oreganoApis,
  ...oreganoCaApis,
  ...inventoryApis,
  ...puppetDbApis,
  ...blogApis,
];
