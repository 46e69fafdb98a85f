import { hasScope, refusal } from '../../../platform/access.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { SYSTEM } from '../../../platform/caller.js';
import { MIB } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { charmSettings } from '../settings.js';
import { callerFor } from './access.js';

export function uploadLimit(context: Context): number {
  const caller = callerFor(context);
  if (caller.kind !== 'system' && !hasScope(caller, 'PUBLISH'))
    throw refusal(caller, 'upload to the charm store', "an account's credential with the PUBLISH scope");
  return context.settings.of(charmSettings).maxCharmMib * MIB;
}

/**
 * A write ACL may name `everyone`, but strangers must not be free to fill the disk. So their bytes are staged
 * by the REST door itself, once it has seen that this very write is allowed.
 */
export function consumeUpload<Result>(
  context: Context,
  upload: string,
  use: (blob: StoredBlob) => Promise<Result>,
): Promise<Result> {
  return context.blobs.consume(upload, context.caller.kind === 'anonymous' ? SYSTEM : context.caller, use);
}
