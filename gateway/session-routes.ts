import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { badInput, forbidden } from '../platform/errors.js';
import { mediaTypeOf, readJson } from '../platform/http/body.js';
import { anonymousCaller } from './authenticator.js';
import type { DoorServices } from './services.js';
import { isOwnOrigin, sessionCaller, setSessionCookie } from './session-cookie.js';
import { CloseSession, OpenSession } from './session.generated.js';

const MAX_BODY_BYTES = 16 * 1024;

const signInBody = z.object({ login: z.string(), password: z.string() });

/** `signIn` and `signOut` for browsers: the secret goes into a cookie, where no script can read it. */
export function mountSession(scope: FastifyInstance, services: DoorServices): void {
  const { gateway, settings } = services;

  const requireOwnOrigin = (request: FastifyRequest): void => {
    if (!isOwnOrigin(request, settings)) throw forbidden("Only this server's own pages may sign in or out.");
  };

  scope.post('/graphql/session', async (request, reply) => {
    requireOwnOrigin(request);
    // No form can send this type, and another origin's script is refused above.
    const isJson = mediaTypeOf(request) === 'application/json';
    const { data } = signInBody.safeParse(isJson ? await readJson(request, MAX_BODY_BYTES) : null);
    if (!data) throw badInput('Send "login" and "password" as application/json.');
    const identity = { caller: anonymousCaller(request), requestId: request.id };
    const { signIn } = await gateway.run(OpenSession, data, identity);
    const seconds = Math.ceil((Date.parse(signIn.expiresAt) - Date.now()) / 1000);
    setSessionCookie(reply, settings, { secret: signIn.secret, seconds });
    return reply.code(204).send();
  });

  scope.delete('/graphql/session', async (request, reply) => {
    requireOwnOrigin(request);
    const caller = await sessionCaller(request, services);
    if (caller) await gateway.run(CloseSession, {}, { caller, requestId: request.id });
    setSessionCookie(reply, settings, { secret: '', seconds: 0 });
    return reply.code(204).send();
  });
}
