import type { Route } from '../conventions/api.js';

export const nodeRoutes: readonly Route[] = [];
