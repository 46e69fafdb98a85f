import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { systemCode } from '../platform/errors.js';

const START_PATIENCE_MS = 90_000;

export interface Mariadb {
  /** Has no database name: each user makes its own. */
  url: string;
  stop(): Promise<void>;
  /** Starts again on the same port and data. */
  start(): Promise<void>;
  remove(): Promise<void>;
}

export function findProgram(name: string): string | null {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path)) ?? null;
}

const promisedPorts = new Set<number>();

/** From below the kernel's own range, where any new connection could take the port before its server does. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    if (promisedPorts.has(port)) continue;
    promisedPorts.add(port);
    const probe = createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (systemCode(error) !== 'EADDRINUSE') throw error;
    }
  }
}

/** A throwaway server on loopback, with its data in a temporary folder. */
export async function startMariadb(extraOptions: readonly string[] = []): Promise<Mariadb> {
  const [daemon, installer] = [findProgram('mariadbd'), findProgram('mariadb-install-db')];
  if (!daemon || !installer) {
    throw new Error(
      'MariaDB is not installed. Install mariadb-server, or set FLEETGRAPH_TEST_DATABASE to a mysql:// URL.',
    );
  }
  const folder = await mkdtemp(join(tmpdir(), 'fleetgraph-mariadb-'));
  const port = await freePort();
  const url = `mysql://root@127.0.0.1:${port}`;
  const log = join(folder, 'error.log');
  const common = ['--no-defaults', `--datadir=${folder}/data`, `--user=${userInfo().username}`];
  const options = [
    ...common,
    `--port=${port}`,
    '--bind-address=127.0.0.1',
    `--socket=${folder}/socket`,
    `--log-error=${log}`,
    '--max-connections=500',
    // Tests make thousands of tables and lose nothing to a power cut.
    '--innodb-file-per-table=0',
    '--innodb-flush-log-at-trx-commit=2',
    '--skip-sync-frm',
    // As in a Galera cluster, so that nothing can come to rely on consecutive ids.
    '--auto-increment-increment=3',
    ...extraOptions,
  ];
  await promisify(execFile)(installer, [
    ...common,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);

  let running: ChildProcess | undefined;
  const server: Mariadb = {
    url,
    async start() {
      running = spawn(daemon, options, { stdio: 'ignore' });
      for (const deadline = Date.now() + START_PATIENCE_MS; !(await accepts(url)); await sleep(100)) {
        if (running.exitCode === null && Date.now() < deadline) continue;
        running.kill();
        throw new Error(`MariaDB did not start:\n${await readFile(log, 'utf8')}`);
      }
    },
    async stop() {
      if (running?.kill()) await once(running, 'exit');
    },
    async remove() {
      await server.stop();
      await rm(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

function accepts(url: string): Promise<boolean> {
  return mysql.createConnection(url).then(
    (connection) => connection.end().then(() => true),
    () => false,
  );
}
