import { open, stat } from 'node:fs/promises';
import { type ErrorCode, PublicError, systemCode } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import { packFolder } from './pack.js';
import { PublishModule } from './publish.generated.js';

export type Outcome = { path: string } & (
  | { status: 'published'; slug: string; warnings: string[] }
  | { status: 'present' }
  | { status: 'refused'; reason: string }
);

/** The faults of one module. Any other, such as a bad token, would fail the next module too. */
const REFUSALS = new Set<ErrorCode>(['BAD_USER_INPUT', 'FORBIDDEN', 'CONFLICT', 'LIMIT_EXCEEDED']);

const FILE_FAULTS = new Map([
  ['ENOENT', 'There is no such file or folder.'],
  ['ENOTDIR', 'It is not a folder.'],
  ['EACCES', 'It, or a file in it, may not be read.'],
]);

/** Words for a failure to read the user's files; undefined for any other error. */
export function explainFileFault(error: unknown): string | undefined {
  const code = systemCode(error) ?? '';
  return (error instanceof Error && 'path' in error) || code === 'ERR_FS_FILE_TOO_LARGE'
    ? (FILE_FAULTS.get(code) ?? `It cannot be read (${code}).`)
    : undefined;
}

async function upload(client: Client, path: string): Promise<{ id: string; warnings: string[] }> {
  if ((await stat(path)).isDirectory()) {
    const { tarball, warnings } = await packFolder(path);
    return { id: (await client.upload('modules', tarball)).id, warnings };
  }
  const file = await open(path);
  try {
    return { id: (await client.upload('modules', file.createReadStream())).id, warnings: [] };
  } finally {
    await file.close();
  }
}

/** Publishes a tarball or a module folder. Finding the very same file already there is not a fault. */
export async function publish(client: Client, path: string): Promise<Outcome> {
  try {
    const { id, warnings } = await upload(client, path);
    const { publishRelease: release } = await client.run(PublishModule, { upload: id });
    return { path, status: 'published', slug: release.slug, warnings: [...warnings, ...release.warnings] };
  } catch (error) {
    if (error instanceof PublicError) {
      if (error.details.reason === 'SAME_FILE') return { path, status: 'present' };
      if (REFUSALS.has(error.code)) return { path, status: 'refused', reason: error.message };
      throw error;
    }
    const reason = explainFileFault(error);
    if (reason === undefined) throw error;
    return { path, status: 'refused', reason };
  }
}
