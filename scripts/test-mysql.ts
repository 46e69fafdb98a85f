// Runs the test suite on MySQL: on FLEETGRAPH_TEST_DATABASE if it is set, or else on a throwaway MariaDB.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { messageOf } from '../platform/errors.js';
import { startMariadb } from './mariadb.js';

async function runSuite(url: string): Promise<number> {
  const vitest = spawn(
    process.execPath,
    ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)],
    {
      stdio: 'inherit',
      env: { ...process.env, FLEETGRAPH_TEST_DATABASE: url },
    },
  );
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => vitest.kill(signal));
  const [code] = (await once(vitest, 'exit')) as [number | null];
  return code ?? 1;
}

async function runOnThrowaway(): Promise<number> {
  const server = await startMariadb();
  try {
    return await runSuite(server.url);
  } finally {
    await server.remove();
  }
}

const given = process.env.FLEETGRAPH_TEST_DATABASE;
process.exitCode = await (given ? runSuite(given) : runOnThrowaway()).catch((error: unknown) => {
  console.error(messageOf(error));
  return 1;
});
