import { hash } from 'node:crypto';
import { vi } from 'vitest';
import type { TestClient } from '../support/client.js';
import type { TestServer } from '../support/server.js';

export interface Question {
  token: string | undefined;
  query: string;
}

export interface Recording {
  at: number;
  masterKey: string;
  /** Collects a finished charm store login. 0.1.0 has none. */
  login?: string;
  answers: (Question & { data: unknown })[];
}

/** Puts the hash of the bytes in place of each download token, which questions select as `bytes`. */
async function fetchBytes(value: any, client: TestClient) {
  if (typeof value !== 'object' || value === null) return;
  if (value.__typename === 'Download') {
    const { status, bytes } = await client.request(`/graphql/download?token=${value.bytes}`);
    value.bytes = `${status} ${hash('sha256', bytes)}`;
  } else for (const inner of Object.values(value)) await fetchBytes(inner, client);
}

export async function askAll(server: TestServer, questions: readonly Question[]) {
  // Now, and not at some moment between two questions.
  await server.subgraph('nodes').runJob('finish-fact-indexing');
  const answers: Recording['answers'] = [];
  for (const { token, query } of questions)
    answers.push({ token, query, data: await server.as(token).query(query) });
  // Last, since downloads are counted.
  for (const { data } of answers) await fetchBytes(data, server.anonymous);
  return answers;
}

/** So that nothing stored has expired, and "the last 30 days" are the same days. */
export function setClock(now: number) {
  vi.useFakeTimers({ toFake: ['Date'], now, shouldAdvanceTime: true });
  return () => void vi.useRealTimers();
}
