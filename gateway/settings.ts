import { setting } from '../platform/settings.js';

export const gatewaySettings = {
  maxQueryDepth: setting.integer('deepest nesting of fields in an operation', 20),
  maxQueryCost: setting.integer('most objects that one operation could return', 250_000),
};
