import { serialize } from 'cookie';
import { CallerByMacaroon } from '../../../gateway/macaroons.generated.js';
import { callerByMacaroons } from '../../../gateway/macaroons.js';
import { badInput } from '../../../platform/errors.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { newMacaroon } from '../credentials.js';
import { asObject, fieldOf, readJsonBody } from '../request.js';
import { CharmStoreWhoAmI, DelegateCharmStoreAccess, NewMacaroon } from './login.generated.js';

async function setAuthCookie(call: StoreCall): Promise<void> {
  const macaroons = fieldOf(asObject(await readJsonBody(call.request)), 'Macaroons') ?? [];
  const encoded = Buffer.from(JSON.stringify(macaroons)).toString('base64url');
  const caller = await callerByMacaroons(call.services, [encoded], call.request.id);
  if (!caller?.expiresAt) throw badInput('Macaroons must be a valid macaroon followed by its discharges.');
  const cookie = serialize('macaroon-authn', encoded, {
    path: call.mount.prefix,
    expires: new Date(caller.expiresAt),
    httpOnly: true,
    sameSite: 'lax',
    secure: call.publicUrl.startsWith('https:'),
  });
  call.reply.header('set-cookie', cookie);
}

export const loginRoutes: StoreRoute[] = [
  {
    method: 'GET',
    path: '/macaroon',
    summary: 'A macaroon to have discharged',
    operations: [NewMacaroon],
    handle: newMacaroon,
  },
  {
    method: 'GET',
    path: '/delegatable-macaroon',
    summary: "A macaroon that lends the caller's rights for a minute",
    operations: [DelegateCharmStoreAccess],
    async handle(call) {
      call.reply.header('cache-control', 'no-store');
      return (await call.run(DelegateCharmStoreAccess, {})).delegateCharmStoreAccess;
    },
  },
  {
    method: 'GET',
    path: '/whoami',
    summary: "The caller's name and groups",
    operations: [CharmStoreWhoAmI],
    async handle(call) {
      const { viewer } = (await call.run(CharmStoreWhoAmI, {})).charmStore;
      return { User: viewer?.login, Groups: viewer?.groups };
    },
  },
  {
    method: 'PUT',
    path: '/set-auth-cookie',
    summary: 'Keep a discharged macaroon in a cookie',
    operations: [CallerByMacaroon],
    handle: setAuthCookie,
  },
];
