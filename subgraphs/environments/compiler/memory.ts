import { readFile } from 'node:fs/promises';
import { totalmem } from 'node:os';
import { MIB } from '../../../platform/units.js';

const BYTES_PER_RUNNING_COMPILER = 768 * MIB;

/** For a compiler that has yet to be measured, and where the system cannot say. */
export const USUAL_COMPILER_BYTES = 64 * MIB;

/** About what Puppet Server takes for each compile at once, within a quarter of the machine or container. */
export function defaultBudget(running: number): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(available / 4, running * BYTES_PER_RUNNING_COMPILER);
}

/** What ending the process would give back: not the pages that it still shares with its parent. */
export async function ownBytesOf(pid: number | undefined): Promise<number> {
  const text = await readFile(`/proc/${pid}/smaps_rollup`, 'utf8').catch(() => '');
  const sizes = [...text.matchAll(/^(?:Private_Dirty|SwapPss):\s*(\d+) kB/gm)];
  return sizes.reduce((sum, [, size]) => sum + Number(size) * 1024, 0) || USUAL_COMPILER_BYTES;
}
