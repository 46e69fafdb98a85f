import { cpSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from '../../../platform/logging.js';
import type { Site } from './site.js';

/** Makes the vardir. What 0.1.0's compilers kept in the cache moves in, so that no generated password changes. */
export function prepareVardir({ vardir, scratch }: Site, logger: Logger): void {
  const former = join(scratch, 'var');
  try {
    mkdirSync(vardir, { recursive: true, mode: 0o700 });
    if (!existsSync(former) || former === vardir) return;
    cpSync(former, vardir, { recursive: true, force: false });
    renameSync(former, `${former}.moved`);
  } catch (error) {
    logger.warn(
      { err: error, vardir },
      'the vardir cannot be written, so functions that keep data there will fail',
    );
  }
}
