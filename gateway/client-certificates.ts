import type { PeerCertificate, TLSSocket } from 'node:tls';
import { type NodeCaller, type RequestIdentity, asSystem } from '../platform/caller.js';
import { type PublicError, unauthenticated } from '../platform/errors.js';
import type { GraphClient } from '../platform/graph/operation.js';
import { ClientCertificateStands, ReadClientCertificate } from './authenticator.generated.js';

interface Presented {
  caller: NodeCaller;
  notAfter: number;
  authority: string;
  serial: string;
}

function refuse(message: string): PublicError {
  return unauthenticated(message, { reason: 'BAD_CERTIFICATE' });
}

/** Reads a connection's certificate once, but checks it on every request: connections outlive revocations. */
export class ClientCertificates {
  private readonly bySocket = new WeakMap<TLSSocket, Presented | null>();

  constructor(private readonly graph: GraphClient) {}

  /** Null if the client showed no certificate. */
  async identify(socket: TLSSocket, requestId: string): Promise<NodeCaller | null> {
    const identity = asSystem({ requestId });
    let presented = this.bySocket.get(socket);
    if (presented === undefined) {
      presented = await this.read(socket, identity);
      this.bySocket.set(socket, presented);
    }
    if (presented === null) return null;
    const { caller, notAfter, authority, serial } = presented;
    if (Date.now() > notAfter) throw refuse(`The certificate of ${caller.certname} has expired.`);
    const answer = await this.graph.run(ClientCertificateStands, { authority, serial }, identity);
    if (!answer.clientCertificateStands) throw refuse(`The certificate of ${caller.certname} is revoked.`);
    return caller;
  }

  private async read(socket: TLSSocket, identity: RequestIdentity): Promise<Presented | null> {
    // Not getPeerX509Certificate, which leaks every issuer's certificate that a client sends with its own.
    const certificate = socket.getPeerCertificate() as Partial<PeerCertificate> | null;
    // This comes first, since a resumed TLS 1.3 session that had no certificate counts as authorized.
    if (!certificate?.raw) return null;
    if (!socket.authorized) {
      throw refuse(`The client certificate is not accepted: ${String(socket.authorizationError)}.`);
    }
    const der = certificate.raw.toString('base64');
    const { clientCertificate } = await this.graph.run(ReadClientCertificate, { der }, identity);
    const { certname, authority, serial, notAfter } = clientCertificate;
    const extensions = clientCertificate.extensions as NodeCaller['extensions'];
    return {
      caller: { kind: 'node', certname, extensions, serial },
      notAfter: Date.parse(notAfter),
      authority,
      serial,
    };
  }
}
