import { requireSystem } from '../access.js';
import type { Caller, RequestIdentity } from '../caller.js';

/** For an internal field whose answer depends on who reads it: the asking subgraph passes its own caller along. */
export function onBehalfOf<Context extends RequestIdentity>(context: Context, caller: unknown): Context {
  requireSystem(context.caller);
  return { ...context, caller: caller as Caller };
}
