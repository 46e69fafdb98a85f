import { parse } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { callerByMacaroons, macaroonsInHeader } from '../../gateway/macaroons.js';
import type { DoorServices } from '../../gateway/services.js';
import type { Caller } from '../../platform/caller.js';
import { sendJson } from './answers.js';
import type { StoreCall } from './call.js';
import { NewMacaroon } from './routes/login.generated.js';

function macaroonsIn(request: FastifyRequest): string[] {
  const { headers, method } = request;
  // A form on another site can make a browser post with its cookies, but never with a header.
  const forged = method === 'POST' && /^(cross|same)-site$/.test(String(headers['sec-fetch-site']));
  // One by one, since cookies for different paths may share a name.
  const cookies = (forged ? [] : (headers.cookie?.split(';') ?? []))
    .flatMap((pair) => Object.entries(parse(pair)))
    .flatMap(([name, value = '']) => (name.startsWith('macaroon-') ? [value] : []));
  // Clients add a cookie for each login, so the last are the likeliest to be valid.
  return [...macaroonsInHeader(request), ...cookies.toReversed()];
}

/** An account's usual credentials come first. A macaroon that is not valid counts as none, so the client logs in again. */
export async function identify(request: FastifyRequest, services: DoorServices): Promise<Caller> {
  const caller = await services.authenticator.identify(request);
  if (caller.kind === 'user') return caller;
  return (await callerByMacaroons(services, macaroonsIn(request), request.id)) ?? caller;
}

export async function newMacaroon(call: StoreCall): Promise<unknown> {
  return (await call.runAsSystem(NewMacaroon, { location: call.dischargerUrl })).newMacaroon;
}

/** The form of refusal that bakery clients act on. */
export function sendChallenge(
  reply: FastifyReply,
  Code: string,
  Message: string,
  Info: object,
): FastifyReply {
  reply.code(401).header('www-authenticate', 'Macaroon').header('cache-control', 'no-store');
  return sendJson(reply, { Code, Message, Info });
}

export async function askForLogin(call: StoreCall, message: string): Promise<FastifyReply> {
  const info = { Macaroon: await newMacaroon(call), MacaroonPath: '/', CookieNameSuffix: 'authn' };
  return sendChallenge(call.reply, 'macaroon discharge required', message, info);
}
