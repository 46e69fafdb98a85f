import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { createLogger } from '../../platform/logging.js';
import { Settings, setting } from '../../platform/settings.js';
import { Client } from '../../platform/graph/http-client.js';
import { USER_LOGINS } from '../../demo/accounts.js';
import { fillServer } from '../../demo/fill.js';
import { deployCode } from '../../demo/modules.js';
import { addExample } from '../options.js';
import { printJson, startProgress } from '../output.js';
import { startSingle } from '../../server/single.js';

const BANNER = 'Sample data. Everything here is made up, and is gone when the demo stops.';

const demoSettings = {
  port: setting.integer('HTTP port; 0 picks a free one', 4400, 0, 65535),
  nodes: setting.integer('how many machines to make up', 200, 20, 10_000),
  seed: setting.integer('another number gives another fleet', 1, 0),
};

interface Access {
  url: string;
  password: string;
  token: string;
}

function describe({ url, password, token }: Access): string {
  return [
    `The fleetgraph demo is ready at ${url}`,
    BANNER,
    '',
    `  Sign in as    admin (or ${USER_LOGINS.join(', ')})`,
    `  Password      ${password}`,
    '',
    'Or, from another terminal:',
    `  export FLEETGRAPH_URL=${url} FLEETGRAPH_TOKEN=${token}`,
    '  npx fleetgraph report drift',
    '',
    'Press Ctrl-C to stop.',
  ].join('\n');
}

/** No variable of the real environment is read, so none can lead the demo to real data. */
function serverSettings(data: string, port: number, { password, token }: Omit<Access, 'url'>): Settings {
  return new Settings(
    { data, port, host: '127.0.0.1', puppetPort: 0, inventoryPort: 0, caKeyBits: 2048, banner: BANNER },
    { FLEETGRAPH_ADMIN_PASSWORD: password, FLEETGRAPH_ADMIN_TOKEN: token },
  );
}

async function runDemo(flags: Record<string, string | boolean>): Promise<void> {
  const { port, ...fleet } = new Settings(flags).of(demoSettings);
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stopping.abort());
  const secrets = { password: randomBytes(9).toString('base64url'), token: randomBytes(32).toString('hex') };
  const data = await mkdtemp(join(tmpdir(), 'fleetgraph-demo-'));
  try {
    console.error('Making up a fleet...');
    await deployCode(join(data, 'code'));
    const server = await startSingle(serverSettings(data, port, secrets), createLogger('warn'));
    try {
      const { advance, finish } = startProgress(fleet.nodes);
      const admin = new Client(server.url, secrets.token);
      await fillServer(admin, { ...fleet, ...secrets, advance }, signal).finally(finish);
      if (signal.aborted) return;
      const access = { url: server.url, login: 'admin', ...secrets };
      if (flags.json) printJson(access);
      else console.log(describe(access));
      await once(signal, 'abort');
    } finally {
      await server.stop();
    }
  } finally {
    await rm(data, { recursive: true, force: true });
  }
}

export function defineDemo(command: Command): void {
  addExample(command, 'fleetgraph demo --nodes 500');
  for (const [key, { description, fallback }] of Object.entries(demoSettings)) {
    command.option(`--${key} <N>`, `${description} (default: ${fallback})`);
  }
  command.option('--json', 'print the address and credentials as JSON').action(runDemo);
}
