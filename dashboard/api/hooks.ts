import { useState } from 'react';
import useSWR, { useSWRConfig } from 'swr';
import type { Operation } from '../../platform/graph/operation.js';
import { type Answer, ask } from './client.js';

export interface Loading<Result> {
  data: Result | undefined;
  error: Error | null;
  retry: () => void;
}

export interface LoadOptions {
  /** Shows the last answer while the next one loads, so that a list does not flicker. */
  keepPreviousData?: boolean;
  revalidateOnFocus?: boolean;
}

/** Loads again when `key` changes, when the window gets the focus back, and after every action. */
export function useLoad<Result>(
  key: unknown[],
  load: () => Promise<Answer<Result>>,
  options?: LoadOptions,
): Loading<Result> {
  const { data, error, mutate } = useSWR<Answer<Result>, Error>(key, load, options);
  return {
    data: error ? undefined : data?.data,
    error: error ?? data?.problem ?? null,
    retry: () => void mutate(),
  };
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
