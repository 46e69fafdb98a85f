import { afterEach, vi } from 'vitest';
import { asSystem } from '../../platform/caller.js';
import type { TestServer } from '../support/server.js';

export function basic(login: string, password: string) {
  return { authorization: `Basic ${Buffer.from(`${login}:${password}`).toString('base64')}` };
}

/** Runs an internal operation of the users subgraph, as fleetgraph itself does. */
export async function internal(server: TestServer, query: string, variables = {}): Promise<any> {
  const identity = asSystem({ requestId: 'test' });
  const { data, errors } = await server.subgraph('users').execute({ query, variables }, identity);
  if (errors) throw new Error(JSON.stringify(errors));
  return data;
}

/** Gives a function that moves the clock, for the rest of the test. Timers keep their real pace. */
export function useClock() {
  afterEach(() => vi.useRealTimers());
  return (seconds: number) => {
    const now = Date.now() + seconds * 1000;
    vi.useFakeTimers({ toFake: ['Date'], now });
  };
}
