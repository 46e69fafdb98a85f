import { type ChildProcess, spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { Semaphore } from 'async-mutex';
import { systemCode, unavailable } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import { statOf } from '../code/disk.js';

const MAX_RUNNING = 16;
const MAX_OUTPUT_BYTES = 16 * MIB;
const KEPT_STDERR_CHARACTERS = 2000;

export function mayAccess(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

export function isProgram(path: string): boolean {
  return mayAccess(path, constants.X_OK) && statOf(path)?.isFile() === true;
}

/** Ends a process that leads its own group, and whatever it started. */
export function killGroup({ pid }: Pick<ChildProcess, 'pid'>): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // It had ended already.
  }
}

export interface ProgramOptions {
  queueLimit: number;
  /** Waiting for a turn counts too. */
  timeoutMs: number;
  /** In place of the server's own PATH. */
  path: string | null;
  logger: Logger;
}

export interface Question {
  /** Names the program in errors: "The external classifier". */
  role: string;
  command: readonly string[];
  certname: string;
  requestId: string;
}

type Outcome = { output: Buffer } | { problem: string; stderr: string };

/** Runs the programs that a site has for telling about a node. They take no compiler, since most only wait. */
export class SitePrograms {
  private readonly turns = new Semaphore(MAX_RUNNING);
  private readonly running = new Set<ChildProcess>();
  private asked = 0;
  private closed = false;

  constructor(private readonly options: ProgramOptions) {}

  /** What the program prints. Its own messages go only to the log, since the caller may be any node. */
  async ask({ role, command, certname, requestId }: Question): Promise<Buffer> {
    const { queueLimit, timeoutMs, logger } = this.options;
    if (this.asked >= MAX_RUNNING + queueLimit) {
      throw unavailable(`${role} has ${queueLimit} requests waiting (--compile-queue).`);
    }
    const deadline = performance.now() + timeoutMs;
    this.asked++;
    const outcome = await this.turns
      .runExclusive(() => this.run([...command, certname], deadline - performance.now()))
      .finally(() => this.asked--);
    if ('output' in outcome) return outcome.output;
    logger.warn({ requestId, certname, program: command[0], ...outcome }, "a site's program failed");
    throw unavailable(
      `${role} failed for ${certname}: it ${outcome.problem}. The server log has its messages.`,
    );
  }

  close(): void {
    this.closed = true;
    for (const child of this.running) killGroup(child);
  }

  private async run([program = '', ...words]: readonly string[], timeLeftMs: number): Promise<Outcome> {
    if (this.closed) throw unavailable('The server is stopping.');
    const { path, timeoutMs } = this.options;
    const variables = Object.entries(process.env).filter(([name]) => !name.startsWith('FLEETGRAPH_'));
    const child = spawn(program, words, {
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
      env: { ...Object.fromEntries(variables), ...(path !== null && path !== 'none' && { PATH: path }) },
    });
    this.running.add(child);
    const pieces: Buffer[] = [];
    let [size, stderr] = [0, ''];
    let timer: NodeJS.Timeout | undefined;
    const problem = await new Promise<string | null>((resolve) => {
      timer = setTimeout(
        resolve,
        timeLeftMs,
        `was stopped after ${timeoutMs / 1000} seconds (--compile-timeout)`,
      );
      child.on('error', (error) => resolve(`could not be started (${systemCode(error)})`));
      child.on('close', (code, signal) =>
        resolve(code === 0 ? null : `ended with ${signal ?? `code ${code}`}`),
      );
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        stderr = (stderr + text).slice(-KEPT_STDERR_CHARACTERS);
      });
      child.stdout.on('data', (piece: Buffer) => {
        size += piece.length;
        if (size <= MAX_OUTPUT_BYTES) pieces.push(piece);
        else resolve(`printed more than ${formatBytes(MAX_OUTPUT_BYTES)}`);
      });
    });
    clearTimeout(timer);
    this.running.delete(child);
    if (problem === null) return { output: Buffer.concat(pieces) };
    killGroup(child);
    return { problem, stderr };
  }
}
