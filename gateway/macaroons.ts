import type { FastifyRequest } from 'fastify';
import { type Caller, type UserCaller, asSystem } from '../platform/caller.js';
import { unauthenticated } from '../platform/errors.js';
import { CallerByMacaroon } from './macaroons.generated.js';
import type { DoorServices } from './services.js';

const MAX_CANDIDATES = 10;

export function macaroonsInHeader({ headers }: FastifyRequest): string[] {
  return String(headers.macaroons ?? '').split(',');
}

/** Each text is a base64 list of a macaroon and its discharges. Null if none is valid. */
export async function callerByMacaroons(
  { gateway }: DoorServices,
  texts: readonly string[],
  requestId: string,
): Promise<UserCaller | null> {
  const candidates = texts
    .map((text) => text.trim().replaceAll('"', ''))
    .filter(Boolean)
    .slice(0, MAX_CANDIDATES);
  if (candidates.length === 0) return null;
  const { macaroonCaller } = await gateway.run(CallerByMacaroon, { candidates }, asSystem({ requestId }));
  return (macaroonCaller?.caller ?? null) as UserCaller | null;
}

/** The user of the Macaroons header, unless an account's usual credentials gave `caller`. */
export async function orMacaroon(
  caller: Caller,
  request: FastifyRequest,
  services: DoorServices,
): Promise<Caller> {
  if (caller.kind === 'user' || !request.headers.macaroons) return caller;
  const holder = await callerByMacaroons(services, macaroonsInHeader(request), request.id);
  if (holder) return holder;
  throw unauthenticated('No macaroon in the Macaroons header is valid; it may have expired.', {
    reason: 'BAD_CREDENTIALS',
  });
}
