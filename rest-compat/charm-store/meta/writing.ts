import { PublicError, badInput, limitExceeded } from '../../../platform/errors.js';
import type { StoreCall } from '../call.js';
import { type ErrorBody, errorBody, needsLogin } from '../errors.js';
import { asObject, fieldOf } from '../request.js';
import { UpdateCharmExtraInfo } from './meta.generated.js';
import { findMeta } from './registry.js';

const MAX_UPDATES = 2000;

function multipleErrors(Message: string, failures: ReadonlyMap<string, ErrorBody>): ErrorBody | null {
  return failures.size === 0
    ? null
    : { Message, Code: 'multiple errors', Info: Object.fromEntries(failures) };
}

function updatesIn(body: unknown): [path: string, value: unknown][] {
  const fields = asObject(body);
  const stray = Object.keys(fields).find((key) => !/^(meta|id)$/i.test(key));
  const meta = fieldOf(fields, 'Meta');
  if (meta === undefined && stray !== undefined)
    throw badInput(`Updates go inside Meta, as in {"Meta": {${JSON.stringify(stray.slice(0, 100))}: ...}}.`);
  return Object.entries(asObject(meta ?? {}, 'Meta'));
}

function requireFewUpdates(count: number): void {
  if (count > MAX_UPDATES) throw limitExceeded(`One request may make at most ${MAX_UPDATES} updates.`);
}

/** Whether the fault lies with the id or the caller, and not with one of the values. */
function concernsId({ code, details: { reason } }: PublicError): boolean {
  return (
    code === 'UNAUTHENTICATED' || reason === 'MALFORMED_ID' || (code === 'NOT_FOUND' && reason === undefined)
  );
}

/** Applies each update of a `meta/any` body that can be applied, and gives the errors of the others. */
export async function writeAny(call: StoreCall, id: string, body: unknown): Promise<ErrorBody | null> {
  const updates = updatesIn(body);
  requireFewUpdates(updates.length);
  // ACLs go last, and the write ACL last of all, or a caller could lock themselves out half-way.
  const lateness = ([path]: [string, unknown]): number => ['perm/read', 'perm', 'perm/write'].indexOf(path);
  const failures = new Map<string, ErrorBody>();
  let applied = 0;
  for (const [path, value] of updates.toSorted((left, right) => lateness(left) - lateness(right))) {
    const found = findMeta(path);
    if (!found) failures.set(path, { Message: 'metadata not found', Code: 'not found' });
    else if (!found.endpoint.write)
      failures.set(path, { Message: 'method not allowed', Code: 'bad request' });
    else {
      try {
        await found.endpoint.write(call, id, found.key, value);
        applied++;
      } catch (error) {
        if (!(error instanceof PublicError) || concernsId(error)) throw error;
        failures.set(path, errorBody(error));
      }
    }
  }
  // An update of nothing, so that a missing id or right is reported as such whatever the body held.
  if (applied === 0) await call.run(UpdateCharmExtraInfo, { id, values: {} });
  return multipleErrors('multiple errors', failures);
}

/** Runs `write` for each id of a bulk body. It is not atomic: what can be applied is. */
export async function writeBulk(
  body: unknown,
  write: (id: string, value: unknown) => Promise<ErrorBody | null>,
  sizeOf: (value: unknown) => number = () => 1,
): Promise<ErrorBody | null> {
  const byId = Object.entries(asObject(body));
  requireFewUpdates(byId.reduce((count, [, value]) => count + sizeOf(value), 0));
  const failures = new Map<string, ErrorBody>();
  for (const [id, value] of byId) {
    const failure = await write(id, value).catch((error: unknown) => {
      // Only a challenge at the top makes a client log in, and its retry can safely repeat what was applied.
      if (!(error instanceof PublicError) || needsLogin(error)) throw error;
      return errorBody(error);
    });
    if (failure) failures.set(id, failure);
  }
  return multipleErrors(`multiple errors (${failures.size}) found`, failures);
}

/** How many updates one id's part of a bulk `meta/any` body makes. A malformed part is reported by `writeAny`. */
export function sizeOfAny(body: unknown): number {
  try {
    return Math.max(updatesIn(body).length, 1);
  } catch {
    return 1;
  }
}
