import type { RestApi } from '../conventions/api.js';

export const charmStoreApis: readonly RestApi[] = [];
