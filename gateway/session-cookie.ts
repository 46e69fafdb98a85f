import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Caller } from '../platform/caller.js';
import { coreSettings } from '../platform/core-settings.js';
import { PublicError } from '../platform/errors.js';
import type { Settings } from '../platform/settings.js';
import type { DoorServices } from './services.js';

type Services = Pick<DoorServices, 'authenticator' | 'settings'>;

/** Whether the browser came by the public address, which a proxy may have hidden from us. */
function isHttps(request: FastifyRequest, settings: Settings): boolean {
  if (request.protocol === 'https') return true;
  const { publicUrl } = settings.of(coreSettings);
  if (!publicUrl?.startsWith('https:')) return false;
  const { host, origin } = new URL(publicUrl);
  return request.host === host || request.headers.origin === origin;
}

/** Browsers share cookies between ports, so the name keeps two servers on one host apart. */
function cookieName(request: FastifyRequest, secure: boolean): string {
  return `${secure ? '__Host-' : ''}fleetgraph-session${request.port ? `-${request.port}` : ''}`;
}

/** False for a request that a page of another origin caused. SameSite alone would let sibling hosts through. */
export function isOwnOrigin(request: FastifyRequest, settings: Settings): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  if (origin === undefined) return true;
  const { publicUrl } = settings.of(coreSettings);
  const { host } = URL.parse(origin) ?? {};
  return host === request.host || (publicUrl !== null && origin === new URL(publicUrl).origin);
}

/** A session with no seconds left removes the cookie. */
export function setSessionCookie(
  reply: FastifyReply,
  settings: Settings,
  { secret, seconds }: { secret: string; seconds: number },
): void {
  const secure = isHttps(reply.request, settings);
  const attributes = { httpOnly: true, sameSite: 'strict', secure, path: '/', maxAge: seconds } as const;
  reply.header('set-cookie', stringifySetCookie(cookieName(reply.request, secure), secret, attributes));
}

/** The user of the session cookie. One that has ended counts as none, so that public pages still open. */
export async function sessionCaller(
  request: FastifyRequest,
  { authenticator, settings }: Services,
): Promise<Caller | null> {
  const { cookie } = request.headers;
  if (cookie === undefined || !isOwnOrigin(request, settings)) return null;
  const cookies = parseCookie(cookie);
  const token = cookies[cookieName(request, true)] ?? cookies[cookieName(request, false)];
  if (!token) return null;
  try {
    return await authenticator.signIn({ token }, request);
  } catch (error) {
    if (error instanceof PublicError && error.code === 'UNAUTHENTICATED') return null;
    throw error;
  }
}

/** The caller by the Authorization header, or else the session cookie, or else the client certificate. Not for REST. */
export async function identifyByHeaderOrCookie(request: FastifyRequest, services: Services): Promise<Caller> {
  const session = request.headers.authorization ? null : await sessionCaller(request, services);
  return session ?? services.authenticator.identify(request);
}
