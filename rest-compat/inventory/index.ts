import type { RestApi } from '../conventions/api.js';

export const inventoryApis: readonly RestApi[] = [];
