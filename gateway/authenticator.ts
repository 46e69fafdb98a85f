import type { FastifyRequest } from 'fastify';
import { ANONYMOUS, type Caller, type UserCaller, asSystem } from '../platform/caller.js';
import type { GraphClient } from '../platform/graph/operation.js';
import { Authenticate } from './authenticator.generated.js';
import { type Credentials, parseAuthorization } from './credentials.js';

/** Turns credentials into a caller. It asks afresh each time, so a revocation holds from the next request. */
export class Authenticator {
  constructor(private readonly graph: GraphClient) {}

  /** The caller by the Authorization header. Wrong credentials are an error, never anonymous. */
  async identify(request: FastifyRequest): Promise<Caller> {
    const credentials = parseAuthorization(request.headers.authorization);
    return credentials ? this.signIn(credentials, request.id) : ANONYMOUS;
  }

  /** Throws UNAUTHENTICATED with the reason BAD_CREDENTIALS unless the credentials are good. */
  async signIn(credentials: Credentials, requestId: string): Promise<UserCaller> {
    const { authenticate } = await this.graph.run(Authenticate, { credentials }, asSystem({ requestId }));
    const { expiresAt } = authenticate;
    return { ...authenticate, kind: 'user', expiresAt: expiresAt === null ? null : Date.parse(expiresAt) };
  }
}
