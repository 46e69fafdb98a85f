import { requireSystem } from '../access.js';
import type { Caller, RequestIdentity } from '../caller.js';

/** For an internal field whose answer depends on who reads it: the asking subgraph passes its own caller along. */
export function onBehalfOf<Context extends RequestIdentity>(context: Context, caller: unknown): Context {
  requireSystem(context.caller);
  return { ...context, caller: caller as Caller };
}

/** A filter as a client would send it. Times were read as milliseconds, and go on as text. */
export function asSent(filter: object): unknown {
  const text = JSON.stringify(filter, (name, value: unknown) =>
    typeof value === 'number' && /(since|before)$/i.test(name) ? new Date(value).toISOString() : value,
  );
  return JSON.parse(text);
}
