// Files as HTML and as diffs, which both need their bytes in memory.
import { isUtf8 } from 'node:buffer';
import { gather } from '../../../platform/blobs/bytes.js';
import { badInput, limitExceeded } from '../../../platform/errors.js';
import { renderAside } from '../../../platform/rendered-documents.js';
import { decodeText, formatBytes } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Context } from '../context.js';
import type { CommitRow, EntryRow } from '../entities.js';
import { type Side, gitDiff } from '../rules/diffs.js';
import { MARKDOWN_NAME, pathOf } from '../rules/paths.js';
import { preformatted } from '../rules/prose.js';
import { findEntryAt } from './tree.js';

const MAX_VIEWED_BYTES = MIB;
const MAX_VIEWS = 20;
const NO_SUCH_FORM = { reason: 'NOT_ACCEPTABLE' };

function countView({ views }: Context): void {
  if (++views.count > MAX_VIEWS)
    throw limitExceeded(`One operation may ask for the html or diff of at most ${MAX_VIEWS} files.`);
}

/** Null for a directory. */
async function bytesOf({ blobs }: Context, entry: EntryRow): Promise<Buffer | null> {
  const { blobId: id, blobSha256: sha256, size } = entry;
  if (id === null || sha256 === null) return null;
  if (size > MAX_VIEWED_BYTES) {
    throw limitExceeded(
      `"${pathOf(entry)}" is larger than ${formatBytes(MAX_VIEWED_BYTES)}, so it is served only as raw bytes.`,
      NO_SUCH_FORM,
    );
  }
  return gather(await blobs.open({ id, size, sha256 }));
}

export async function htmlOf(context: Context, entry: EntryRow): Promise<string | null> {
  if (entry.kind === 'FILE') countView(context);
  const bytes = await bytesOf(context, entry);
  if (!bytes) return null;
  const text = decodeText(bytes);
  if (text.includes('\0')) throw badInput(`"${pathOf(entry)}" is not text, so it has no HTML.`, NO_SUCH_FORM);
  return MARKDOWN_NAME.test(entry.name) ? renderAside(text) : preformatted(text);
}

async function sideAt(context: Context, commit: CommitRow, ordinal: number): Promise<Side | null> {
  const entry = await findEntryAt(context.database, commit.repositoryId, commit.path, ordinal);
  const bytes = entry && (await bytesOf(context, entry));
  if (!bytes || !entry.sha) return null;
  return { sha: entry.sha, text: isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : null };
}

export async function diffOf(context: Context, commit: CommitRow): Promise<string> {
  countView(context);
  const before = await sideAt(context, commit, commit.ordinal - 1);
  return gitDiff(commit.path, before, await sideAt(context, commit, commit.ordinal));
}
