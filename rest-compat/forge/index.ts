import type { RestApi } from '../conventions/api.js';

export const forgeApis: readonly RestApi[] = [];
