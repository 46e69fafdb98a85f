import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';

const server = useServer();

test('an owner that many uploads need at once is made once, and none is refused', async () => {
  const identity = { caller: { kind: 'system' as const }, requestId: 'race' };
  for (let round = 0; round < 20; round++) {
    const login = `owner${round}`;
    const ensure = async (delay: number) => {
      await new Promise((resolve) => setTimeout(resolve, delay));
      return server
        .subgraph('users')
        .execute({ query: `mutation { ensureOwner(login: "${login}") }` }, identity);
    };
    expect(await Promise.all([0, 0, 1, 2, 3, 4].map(ensure))).toEqual(
      Array(6).fill({ data: { ensureOwner: login } }),
    );
  }
});
