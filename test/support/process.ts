import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { TestClient } from './client.js';
import { CLI } from './programs.js';
import { ADMIN_PASSWORD, ADMIN_TOKEN } from './server.js';

export const SERVER_VARIABLES = {
  FLEETGRAPH_PORT: '0',
  FLEETGRAPH_PUPPET_PORT: '0',
  FLEETGRAPH_INVENTORY_PORT: '0',
  FLEETGRAPH_CA_KEY_BITS: '2048',
  FLEETGRAPH_ADMIN_PASSWORD: ADMIN_PASSWORD,
  FLEETGRAPH_ADMIN_TOKEN: ADMIN_TOKEN,
};

/** Starts the built command as a server of its own, which is killed when the test ends. */
export async function startProcess(
  args: string[],
  env: Record<string, string | undefined> = {},
  launcher = [process.execPath, CLI],
) {
  const child = spawn(launcher[0]!, [...launcher.slice(1), ...args], {
    env: { PATH: process.env.PATH, ...SERVER_VARIABLES, ...env },
  });
  const exited = once(child, 'close');
  const output = { stdout: '', stderr: '' };
  const stop = async (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return (await exited)[0] as number | null;
  };
  onTestFinished(async () => {
    await stop('SIGKILL');
  });
  child.stderr.on('data', (text) => (output.stderr += text));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (text) => {
      output.stdout += text;
      const address = /ready at (http:\/\/[^/\s]+)/.exec(output.stdout)?.[1];
      if (address) resolve(address);
    });
    void exited.then(() => reject(new Error(`The server ended before it was ready:\n${output.stderr}`)));
  });
  return {
    url,
    output,
    stop,
    pid: child.pid!,
    admin: new TestClient(() => url, ADMIN_TOKEN),
    anonymous: new TestClient(() => url),
  };
}

/** A short grace period, while every other limit is longer than a test may take. */
export const PATIENT = { FLEETGRAPH_DATABASE_TIMEOUT: '600', FLEETGRAPH_SHUTDOWN_GRACE: '1' };
