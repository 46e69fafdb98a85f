import { useState } from 'react';
import useSWR, { unstable_serialize, useSWRConfig } from 'swr';
import type { Operation } from '../../platform/graph/operation.js';
import { type Answer, ask, hasCode } from './client.js';

export interface Loading<Result> {
  data: Result | undefined;
  error: Error | null;
  retry: () => void;
}

export interface LoadOptions {
  /** Shows the last answer while the next one loads, so that a list does not flicker. */
  keepPreviousData?: boolean;
  revalidateOnFocus?: boolean;
  revalidateOnReconnect?: boolean;
  /** Zero keeps a costly query from repeating inside `Live`. */
  refreshInterval?: 0;
}

interface Outcome<Result> {
  data: Result | undefined;
  problem: Error | null;
}

/**
 * Loads again when `key` changes, when the window gets the focus back, after every action, and by itself inside
 * `Live`. If that fails, the last answer stays, with the error.
 */
export function useLoad<Result>(
  key: unknown[],
  load: () => Promise<Answer<Result>>,
  options?: LoadOptions,
): Loading<Result> {
  const { cache } = useSWRConfig();
  // SWR stops refreshing a key that has thrown, so a failure is an outcome like any other.
  const settle = (): Promise<Outcome<Result>> =>
    load().catch((problem: Error) => {
      const last = cache.get(unstable_serialize(key))?.data as Outcome<Result> | undefined;
      const refused = hasCode(problem, 'UNAUTHENTICATED') || hasCode(problem, 'FORBIDDEN');
      return { data: refused ? undefined : last?.data, problem };
    });
  // An equal answer is drawn too, so that "5 minutes ago" moves on.
  const { data: outcome, mutate } = useSWR(key, settle, { ...options, compare: Object.is });
  return { data: outcome?.data, error: outcome?.problem ?? null, retry: () => void mutate() };
}

export function useQuery<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  options?: LoadOptions,
): Loading<Result> {
  return useLoad([operation.name, variables], () => ask(operation, variables), options);
}

export interface Action {
  busy: boolean;
  error: Error | null;
  start: (work: () => Promise<unknown>) => void;
}

/** Tracks a change, and refreshes what the page shows once it is made. */
export function useAction(): Action {
  const { mutate } = useSWRConfig();
  const [state, setState] = useState<Omit<Action, 'start'>>({ busy: false, error: null });
  const start = (work: () => Promise<unknown>): void => {
    setState({ busy: true, error: null });
    work()
      .then(() => mutate(() => true))
      .then(
        () => setState({ busy: false, error: null }),
        (error: Error) => setState({ busy: false, error }),
      );
  };
  return { ...state, start };
}
