import type { Context } from '../context.js';

/** Lets sibling fields share one piece of work. Nothing is kept once it ends, so a read after a write is fresh. */
export function sharedWork<Result>(): (
  context: Context,
  key: string,
  work: () => Promise<Result>,
) => Promise<Result> {
  const byContext = new WeakMap<Context, Map<string, Promise<Result>>>();
  return (context, key, work) => {
    const underWay = byContext.get(context) ?? new Map<string, Promise<Result>>();
    const result = underWay.get(key) ?? work().finally(() => underWay.delete(key));
    byContext.set(context, underWay.set(key, result));
    return result;
  };
}
