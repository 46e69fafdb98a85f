import type { Scope } from './caller.js';

/** Every scope, for checking what a person typed. */
export const SCOPES = [
  'ALL',
  'ADMIN',
  'READ',
  'PUBLISH',
  'FLEET_READ',
  'FLEET_WRITE',
  'USER',
  'REPO',
  'PUBLIC_REPO',
  'ARTICLES',
  'NOTIFICATIONS',
] as const satisfies readonly Scope[];
