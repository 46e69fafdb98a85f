import { asSystem } from '../../platform/caller.js';
import { bodyStream } from '../../platform/http/body.js';
import type { StoreCall } from './call.js';

/**
 * Stages the request's body. Call it only after an operation has shown that the caller may make this write:
 * one who has not signed in cannot stage bytes, so where the ACL names `everyone` we do it for them.
 */
export async function stageBody({ identity, request, services }: StoreCall): Promise<string> {
  const uploader = identity.caller.kind === 'anonymous' ? asSystem(identity) : identity;
  return (await services.transfers.upload('charms', bodyStream(request), uploader)).id;
}
