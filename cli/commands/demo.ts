import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { createLogger } from '../../platform/logging.js';
import { Settings, setting } from '../../platform/settings.js';
import { USER_LOGINS } from '../../demo/accounts.js';
import { type DemoSite, type FleetOptions, demoSettings, fillData } from '../../demo/fill.js';
import { addExample } from '../options.js';
import { type Progress, printJson, startProgress } from '../output.js';
import { startSingle } from '../../server/single.js';

const BANNER = 'Sample data. Everything here is made up, and is gone when the demo stops.';

const demoFlags = {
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

/** Shows a bar on a terminal, and elsewhere a line for each tenth. */
async function fillWithProgress(site: DemoSite, fleet: FleetOptions): Promise<void> {
  console.error('Making up a fleet and its history...');
  let bar: Progress | undefined;
  const onProgress = (done: number, total: number): void => {
    const percent = (steps: number): number => 10 * Math.floor((10 * steps) / total);
    if (process.stderr.isTTY) (bar ??= startProgress(total)).advance('releases, deploys and runs');
    else if (percent(done) > percent(done - 1)) console.error(`${percent(done)}% done`);
  };
  await fillData(site, { ...fleet, onProgress }).finally(() => bar?.finish());
}

async function runDemo(flags: Record<string, string | boolean>): Promise<void> {
  const { port, ...fleet } = new Settings(flags).of(demoFlags);
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stopping.abort());
  const secrets = { password: randomBytes(9).toString('base64url'), token: randomBytes(32).toString('hex') };
  const data = await mkdtemp(join(tmpdir(), 'fleetgraph-demo-'));
  try {
    const site = { data, port, ...secrets };
    await fillWithProgress(site, { ...fleet, signal });
    if (signal.aborted) return;
    const server = await startSingle(demoSettings(site, { banner: BANNER }), createLogger('warn'));
    try {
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
  for (const [key, { description, fallback }] of Object.entries(demoFlags)) {
    command.option(`--${key} <N>`, `${description} (default: ${fallback})`);
  }
  command.option('--json', 'print the address and credentials as JSON').action(runDemo);
}
