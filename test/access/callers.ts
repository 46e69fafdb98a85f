/**
 * `owner` is alice. She and `member` belong to the organization acme; the other accounts do not.
 * `unscoped` is an admin's token with no scope, and `stranger` is anonymous under --private.
 */
export const CALLERS = [
  'anonymous',
  'member',
  'owner',
  'viewer',
  'operator',
  'admin',
  'node',
  'otherNode',
  'unscoped',
  'stranger',
] as const;

export type CallerName = (typeof CALLERS)[number];

/** Those who must succeed. Everyone else must be refused, or shown nothing. */
export type Audience = readonly CallerName[];

export const NOBODY: Audience = [];
export const ANYONE: Audience = CALLERS;
export const CATALOGUE: Audience = CALLERS.filter((name) => name !== 'stranger');
export const ACCOUNTS: Audience = ['member', 'owner', 'viewer', 'operator', 'admin'];
export const ANY_TOKEN: Audience = [...ACCOUNTS, 'unscoped'];
export const NON_ADMINS: Audience = ['member', 'owner', 'viewer', 'operator'];
export const ADMIN: Audience = ['admin'];
export const OWNER_ALONE: Audience = ['owner'];
export const OWNER: Audience = ['owner', 'admin'];
export const TEAM: Audience = ['member', 'owner', 'admin'];
export const OPERATORS: Audience = ['operator', 'admin'];
export const VIEWERS: Audience = ['viewer', ...OPERATORS];
export const VIEWERS_AND_NODE: Audience = [...VIEWERS, 'node'];
export const VIEWERS_AND_NODES: Audience = [...VIEWERS_AND_NODE, 'otherNode'];
export const OPERATORS_AND_NODE: Audience = [...OPERATORS, 'node'];
export const OPERATORS_AND_NODES: Audience = [...OPERATORS_AND_NODE, 'otherNode'];
