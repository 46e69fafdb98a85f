import type { Caller } from '../../../platform/caller.js';
import { requirePossibleAccess } from '../../../puppet/path-rules/puppet-access.js';
import type { Method } from '../../../puppet/path-rules/rules.js';
import type { QueryadmitPuppetBodyArgs } from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';

/** It grants nothing: the operation that takes the body checks again. */
export function admitBody(
  { settings }: Context,
  { sender, method, path }: QueryadmitPuppetBodyArgs,
): boolean {
  requirePossibleAccess(
    { caller: sender as Caller, settings },
    { method: method as Method, path, role: 'operator', action: 'send this' },
  );
  return true;
}
