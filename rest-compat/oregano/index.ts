import type { RestApi } from '../conventions/api.js';

export const oreganoApis: readonly RestApi[] = [];
