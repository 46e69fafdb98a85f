import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import envPaths from 'env-paths';

const START_PATIENCE_MS = 420_000;

/** Holds seeded data, logs and the programs that we compare with. It can be deleted between runs. */
export const CACHE = process.env.FLEETGRAPH_BENCH_CACHE ?? envPaths('fleetgraph-bench', { suffix: '' }).cache;

export function cacheFolder(...parts: string[]) {
  const folder = join(CACHE, ...parts);
  mkdirSync(folder, { recursive: true });
  return folder;
}

export interface Program {
  pid: number;
  readyMs: number;
  stop: () => Promise<void>;
}

interface LaunchOptions {
  env?: Record<string, string>;
  cwd?: string;
  isReady(): boolean | Promise<boolean>;
}

const running = new Set<ChildProcess>();

async function stop(child: ChildProcess) {
  if (running.has(child) && child.kill()) await once(child, 'exit');
}

/** The latest first, so that a database outlives its clients. */
export async function stopAll() {
  for (const child of [...running].toReversed()) await stop(child);
}

process.on('exit', () => running.forEach((child) => child.kill()));

/** Starts a program with none of our environment. Its output goes to a file, as a service's would. */
export async function launch(
  name: string,
  [command, ...args]: string[],
  options: LaunchOptions,
): Promise<Program> {
  const log = join(cacheFolder('logs'), `${name}.log`);
  const output = openSync(log, 'w');
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8', NODE_ENV: 'production', ...options.env };
  const started = performance.now();
  const child = spawn(command, args, { cwd: options.cwd, env, stdio: ['ignore', output, output] });
  closeSync(output);
  running.add(child.on('exit', () => running.delete(child)));
  while (!(await options.isReady())) {
    if (!running.has(child) || performance.now() - started > START_PATIENCE_MS) {
      throw new Error(`${name} did not start; see ${log}.`);
    }
    await sleep(20);
  }
  return { pid: child.pid!, readyMs: performance.now() - started, stop: () => stop(child) };
}

export function answers(url: string) {
  return () =>
    fetch(url).then(
      (response) => response.arrayBuffer().then(() => response.ok),
      () => false,
    );
}

/** Empty for a thread or process that has just ended. */
function readProc(path: string) {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

function withDescendants(pid: number): number[] {
  if (!existsSync(`/proc/${pid}`)) return [];
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readProc(`${pid}/task/${task}/children`).match(/\d+/g) ?? [],
  );
  return [pid, ...children.map(Number).flatMap(withDescendants)];
}

/** Resident megabytes of programs and their children: now, or at their peak since `resetPeak`. */
export function memoryOf(programs: readonly Program[], when: 'now' | 'peak') {
  const line = when === 'now' ? /VmRSS:\s*(\d+)/ : /VmHWM:\s*(\d+)/;
  const pids = programs.flatMap(({ pid }) => withDescendants(pid));
  return pids.reduce(
    (sum, pid) => sum + (Number(line.exec(readProc(`${pid}/status`))?.[1] ?? 0) * 1024) / 1e6,
    0,
  );
}

/** Megabytes of programs and their children, with each shared page divided among those that have it. */
export function proportionalMemoryOf(programs: readonly Pick<Program, 'pid'>[]) {
  const sizes = programs
    .flatMap(({ pid }) => withDescendants(pid))
    .map((pid) => Number(/^Pss:\s*(\d+)/m.exec(readProc(`${pid}/smaps_rollup`))?.[1] ?? 0));
  return (sizes.reduce((sum, size) => sum + size, 0) * 1024) / 1e6;
}

/** Processor time so far of programs and their children, ended ones included. */
export function processorMsOf(programs: readonly Pick<Program, 'pid'>[]) {
  const ticks = programs
    .flatMap(({ pid }) => withDescendants(pid))
    .flatMap((pid) => readProc(`${pid}/stat`).split(') ').at(-1)!.split(' ').slice(11, 15));
  return ticks.reduce((sum, count) => sum + Number(count), 0) * 10;
}

export function resetPeak(programs: readonly Program[]) {
  for (const pid of programs.flatMap(({ pid }) => withDescendants(pid)))
    writeFileSync(`/proc/${pid}/clear_refs`, '5');
}
