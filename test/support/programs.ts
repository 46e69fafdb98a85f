import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import type { TestContext } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { findProgram } from '../../scripts/mariadb.js';
import { scratchFolder } from './scratch.js';

export const CLI = packagePath('dist', 'cli', 'main.js');

/** Skips the test, naming the Debian package to install, unless `present`. In CI it fails instead. */
export function needs(context: TestContext, present: unknown, debianPackage: string) {
  if (present) return;
  if (process.env.CI) throw new Error(`${debianPackage} is not installed.`);
  context.skip(`needs ${debianPackage}`);
}

export function needsProgram(context: TestContext, program: string, debianPackage = program) {
  needs(context, findProgram(program), debianPackage);
}

/** Whether a command exits with 0, for finding out if a Ruby or Python library is there. */
export function succeeds(program: string, ...args: string[]) {
  return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
}

export interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string | Buffer;
}

/** Runs a program in a scratch home with none of our environment, without blocking the server under test. */
export async function run(program: string, args: string[], { env, cwd, input }: RunOptions = {}) {
  const home = scratchFolder();
  const child = spawn(program, args, {
    cwd: cwd ?? home,
    env: { PATH: process.env.PATH, LANG: 'C.UTF-8', HOME: home, TMPDIR: home, ...env },
    timeout: 110_000,
  });
  let stdout = '';
  let stderr = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code: code as number | null, stdout, stderr, output: stdout + stderr };
}

/** Runs the built `fleetgraph` command. */
export function fleetgraph(args: string[], options?: RunOptions) {
  return run(process.execPath, [CLI, ...args], options);
}

/** Runs Puppet, or anything that may load it, with Facter kept away from cloud metadata services. */
export function runRuby(program: string, args: string[], options: RunOptions = {}) {
  const RUBYOPT = `-W0 -r${packagePath('test', 'support', 'no-cloud.rb')}`;
  return run(program, args, { ...options, env: { ...options.env, RUBYOPT } });
}

/** Flags that keep all of Puppet's own files under one folder. */
export function puppetFolders(folder: string) {
  const names = ['conf', 'var', 'ssl', 'code', 'run', 'log', 'public'];
  return names.flatMap((name) => [`--${name}dir`, `${folder}/${name}`]);
}
