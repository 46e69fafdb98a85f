import { TLSSocket } from 'node:tls';
import type { FastifyRequest } from 'fastify';
import { type Caller, type UserCaller, asSystem } from '../platform/caller.js';
import type { GraphClient } from '../platform/graph/operation.js';
import { Authenticate } from './authenticator.generated.js';
import { ClientCertificates } from './client-certificates.js';
import { type Credentials, parseAuthorization } from './credentials.js';

export function anonymousCaller({ ip: address }: FastifyRequest): Caller {
  return { kind: 'anonymous', address };
}

/** Turns credentials into a caller. It asks afresh each time, so a revocation holds from the next request. */
export class Authenticator {
  private readonly certificates: ClientCertificates;

  constructor(private readonly graph: GraphClient) {
    this.certificates = new ClientCertificates(graph);
  }

  /** The caller by the Authorization header, or else the client certificate. A wrong one is an error. */
  async identify(request: FastifyRequest): Promise<Caller> {
    const credentials = parseAuthorization(request.headers.authorization);
    if (credentials) return this.signIn(credentials, request);
    const { socket } = request.raw;
    return (
      (socket instanceof TLSSocket && (await this.certificates.identify(socket, request.id))) ||
      anonymousCaller(request)
    );
  }

  /** Throws UNAUTHENTICATED with the reason BAD_CREDENTIALS unless the credentials are good. */
  async signIn(
    credentials: Credentials,
    { id: requestId, ip: address }: FastifyRequest,
  ): Promise<UserCaller> {
    const { authenticate } = await this.graph.run(
      Authenticate,
      { credentials, address },
      asSystem({ requestId }),
    );
    const { expiresAt } = authenticate;
    return {
      kind: 'user',
      ...authenticate,
      address,
      expiresAt: expiresAt === null ? null : Date.parse(expiresAt),
    };
  }
}
