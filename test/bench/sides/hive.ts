import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../../platform/package-root.js';
import { freePort } from '../../../scripts/mariadb.js';
import { writeFiles } from '../data/files.js';
import type { Side } from '../measure.js';
import { answers, cacheFolder, launch } from '../processes.js';
import type { Subgraphs } from './fleetgraph.js';

const VERSION = '2.15.2';

// As in docs/operations.md. Usage reports and tracing are off until a token or an endpoint is given.
const CONFIGURATION = `export const gatewayConfig = {
  propagateHeaders: {
    fromClientToSubgraphs: ({ request }) => ({ authorization: request.headers.get('authorization') }),
  },
};
`;

/** Hive Gateway over the committed supergraph, installed outside the checkout. Null if that fails. */
export async function startHive({ urls, programs }: Subgraphs): Promise<Side | null> {
  const cwd = cacheFolder(`hive-${VERSION}`);
  const command = join(cwd, 'node_modules', '.bin', 'hive-gateway');
  if (!existsSync(command)) {
    const quietly = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
    const packages = [`@graphql-hive/gateway@${VERSION}`, 'graphql@16'];
    if (spawnSync('npm', ['install', '--prefix', cwd, ...quietly, ...packages]).status !== 0) return null;
  }
  const supergraph = readFileSync(packagePath('schema', 'supergraph.graphql'), 'utf8');
  writeFiles(cwd, {
    'gateway.config.mjs': CONFIGURATION,
    'supergraph.graphql': supergraph.replaceAll(/http:\/\/(\w+):4000/g, (_, name) => urls[name]),
  });
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const place = ['--host', '127.0.0.1', '--port', String(port), '--fork', '1'];
  const program = await launch(
    'hive',
    [process.execPath, command, 'supergraph', 'supergraph.graphql', ...place],
    {
      cwd,
      env: { OTEL_SDK_DISABLED: 'true' },
      isReady: answers(`${url}/readiness`),
    },
  );
  return { name: 'Hive Gateway', url, programs: [program, ...programs] };
}
