import { fileURLToPath } from 'node:url';
import { freePort } from '../../../scripts/mariadb.js';
import type { Side } from '../measure.js';
import { type Program, answers, launch } from '../processes.js';
import type { Subgraphs } from './fleetgraph.js';

async function startScript(
  name: string,
  script: string,
  options: object,
  behind: Program[] = [],
): Promise<Side> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const file = fileURLToPath(new URL(`${script}.js`, import.meta.url));
  const program = await launch(script, [process.execPath, file, JSON.stringify({ port, ...options })], {
    env: { APOLLO_TELEMETRY_DISABLED: '1' },
    isReady: answers(`${url}/healthz`),
  });
  return { name, url, programs: [program, ...behind] };
}

export function startStockApollo(data: string, { urls, programs }: Subgraphs) {
  return startScript('stock Apollo', 'stock-apollo', { data, urls }, programs);
}

export function startBareFastify(database: string) {
  return startScript('bare Fastify', 'bare-fastify', { database });
}

export function startBareFile(file: string) {
  return startScript('bare Node', 'bare-file', { file });
}
