import type { RestApi } from '../conventions/api.js';

export const blogApis: readonly RestApi[] = [];
