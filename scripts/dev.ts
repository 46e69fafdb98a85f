// Serves the sources on made-up data. Vite serves the pages, and passes everything else to a server that is started
// again after each change. The data lasts until this script ends.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Mutex } from 'async-mutex';
import { createServer } from 'vite';
import { messageOf } from '../platform/errors.js';
import { packagePath } from '../platform/package-root.js';
import { SILENT_AFTER_MINUTES } from '../demo/timeline.js';
import { SERVER_FOLDERS } from './build-steps.js';
import { generate } from './codegen/index.js';
import { freePort } from './mariadb.js';

const NODES = 40;
/** An editor's save, or a checkout, is several changes in a row. */
const SETTLE_MS = 100;

const { values: flags } = parseArgs({ options: { port: { type: 'string', default: '4400' } } });
const secrets = { password: randomBytes(9).toString('base64url'), token: randomBytes(32).toString('hex') };
const serverPort = await freePort();
const serverUrl = `http://127.0.0.1:${serverPort}`;
const data = mkdtempSync(join(tmpdir(), 'fleetgraph-dev-'));
const turns = new Mutex();
const changed = new Set<string>();
let server: ChildProcess | undefined;

async function stopServer(): Promise<void> {
  if (server?.kill()) await once(server, 'exit');
}

async function startServer(): Promise<void> {
  // None of the developer's own variables may lead it to real data.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('FLEETGRAPH_'));
  const options = `--port ${serverPort} --puppet-port 0 --inventory-port 0 --ca-key-bits 2048 --log-level warn --silent-after-minutes ${SILENT_AFTER_MINUTES}`;
  const child = spawn(
    process.execPath,
    ['--import', 'tsx', 'cli/main.ts', 'serve', '--data', data, ...options.split(' ')],
    {
      cwd: packagePath(),
      stdio: ['ignore', 'pipe', 'inherit'],
      env: {
        ...Object.fromEntries(inherited),
        FLEETGRAPH_ADMIN_PASSWORD: secrets.password,
        FLEETGRAPH_ADMIN_TOKEN: secrets.token,
      },
    },
  );
  server = child;
  await new Promise<void>((resolve, reject) => {
    child.stdout.on('data', (text: Buffer) => {
      if (text.includes('ready at')) resolve();
    });
    child.on('exit', () => reject(new Error('The server did not start.')));
  });
}

async function takeUpChanges(): Promise<void> {
  await sleep(SETTLE_MS);
  const paths = [...changed];
  changed.clear();
  if (paths.length === 0) return;
  if (paths.some((path) => /\.graphql$|models\.ts$/.test(path))) await generate();
  if (paths.some((path) => !path.startsWith('dashboard'))) await stopServer().then(startServer);
  console.log(`Took up ${paths.join(', ')}`);
}

function noteChange(path: string): void {
  if (/generated|supergraph/.test(path) || !/\.(graphql|ts|js|rb)$/.test(path)) return;
  // Vite takes up the pages itself.
  if (path.startsWith('dashboard') && !path.endsWith('.graphql')) return;
  changed.add(path);
  turns
    .runExclusive(takeUpChanges)
    .catch((error: unknown) => console.error(`${messageOf(error)}\nWaiting for the next change.`));
}

async function startWithSampleData(): Promise<void> {
  await generate();
  // It imports generated files, which a new checkout lacks until now.
  const { fillData } = await import('../demo/fill.js');
  await fillData({ data, port: serverPort, ...secrets }, { nodes: NODES, seed: 1 });
  await startServer();
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit());
process.on('exit', () => {
  server?.kill('SIGKILL');
  rmSync(data, { recursive: true, force: true, maxRetries: 3 });
});

const pages = await createServer({
  root: packagePath('dashboard'),
  base: '/ui',
  clearScreen: false,
  server: {
    host: '127.0.0.1',
    port: Number(flags.port),
    strictPort: true,
    proxy: { '^/(?!ui\\b)': { target: serverUrl } },
  },
});
try {
  await pages.listen();
  pages.watcher.add(SERVER_FOLDERS.map((folder) => packagePath(folder)));
  for (const event of ['add', 'change', 'unlink'])
    pages.watcher.on(event, (path: string) => noteChange(relative(packagePath(), path)));
  await turns.runExclusive(startWithSampleData);
  const { origin } = new URL(pages.resolvedUrls?.local[0] ?? serverUrl);
  console.log(`fleetgraph is ready at ${origin} on made-up data, and takes up changes to its sources.

  Sign in as admin, with the password ${secrets.password}
  export FLEETGRAPH_URL=${origin} FLEETGRAPH_TOKEN=${secrets.token}
`);
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
