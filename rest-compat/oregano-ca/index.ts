import type { RestApi } from '../conventions/api.js';

export const oreganoCaApis: readonly RestApi[] = [];
