export type Role = 'ADMIN' | 'OPERATOR' | 'VIEWER';

/** What a token may be used for. A scope narrows its account's rights and never adds to them. */
export type Scope =
  | 'ALL'
  | 'ADMIN'
  | 'READ'
  | 'PUBLISH'
  | 'FLEET_READ'
  | 'FLEET_WRITE'
  | 'USER'
  | 'REPO'
  | 'PUBLIC_REPO'
  | 'ARTICLES'
  | 'NOTIFICATIONS';

export interface UserCaller {
  kind: 'user';
  /** As the account spells it. Compare logins with `sameLogin`. */
  login: string;
  roles: readonly Role[];
  organizations: readonly string[];
  scopes: readonly Scope[];
  /** Null when the caller gave a password. */
  tokenId: string | null;
  /** When the credential stops working, if ever. */
  expiresAt: number | null;
  /** Where the request came from. Wrong passwords are counted against it. */
  address?: string;
  /** Set when the credential was a macaroon, which only the charm store takes. */
  macaroon?: {
    /** The ids of its `is-entity` caveats. It counts only for a revision that matches them all. */
    entities: readonly string[];
  };
}

/** A machine, known by a client certificate that our CA signed and has not revoked. */
export interface NodeCaller {
  kind: 'node';
  certname: string;
  /** The certificate's Puppet extensions, by short name or else by OID. */
  extensions: Readonly<Record<string, string>>;
  /** Of that certificate, in hex. */
  serial?: string;
}

/** Who is asking. `system` is fleetgraph itself, and no credential ever yields it. */
export type Caller = { kind: 'anonymous'; address?: string } | { kind: 'system' } | UserCaller | NodeCaller;

export const ANONYMOUS: Caller = { kind: 'anonymous' };
export const SYSTEM: Caller = { kind: 'system' };

/** What travels with a request across every hop. */
export interface RequestIdentity {
  caller: Caller;
  requestId: string;
}

/** The same request, continued with fleetgraph's own authority. */
export function asSystem({ requestId }: Pick<RequestIdentity, 'requestId'>): RequestIdentity {
  return { caller: SYSTEM, requestId };
}

/** The form in which logins are compared and indexed. */
export function loginKey(login: string): string {
  return login.replaceAll(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function sameLogin(first: string, second: string): boolean {
  return loginKey(first) === loginKey(second);
}

/** A name for logs and the audit trail: `user:alice`, `node:web1.example.com`, `system`. */
export function describeCaller(caller: Caller): string {
  if (caller.kind === 'user') return `user:${caller.login}`;
  return caller.kind === 'node' ? `node:${caller.certname}` : caller.kind;
}
