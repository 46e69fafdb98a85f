import { type Caller, type NodeCaller, type Role, type Scope, type UserCaller, sameLogin } from './caller.js';
import { coreSettings } from './core-settings.js';
import { type PublicError, forbidden, unauthenticated } from './errors.js';
import type { Settings } from './settings.js';

const BROADER_SCOPE: Partial<Record<Scope, Scope>> = {
  READ: 'PUBLISH',
  FLEET_READ: 'FLEET_WRITE',
  PUBLIC_REPO: 'REPO',
};

export function scopesCover(scopes: readonly Scope[], scope: Scope): boolean {
  return scopes.some((held) => held === 'ALL' || held === scope || held === BROADER_SCOPE[scope]);
}

export function hasScope(caller: Caller, scope: Scope): caller is UserCaller {
  return caller.kind === 'user' && scopesCover(caller.scopes, scope);
}

function holds(caller: Caller, roles: readonly Role[], scope: Scope): boolean {
  if (caller.kind === 'system') return true;
  return hasScope(caller, scope) && caller.roles.some((role) => roles.includes(role));
}

/** Whether the caller is an admin, with a credential good for `scope`. */
export function isAdmin(caller: Caller, scope: Scope = 'ADMIN'): boolean {
  return holds(caller, ['ADMIN'], scope);
}

export function canReadFleet(caller: Caller): boolean {
  return holds(caller, ['ADMIN', 'OPERATOR', 'VIEWER'], 'FLEET_READ');
}

export function canOperateFleet(caller: Caller): boolean {
  return holds(caller, ['ADMIN', 'OPERATOR'], 'FLEET_WRITE');
}

export function isNode(caller: Caller, certname: string): boolean {
  return caller.kind === 'node' && caller.certname === certname;
}

/** The extensions of the caller's certificate, if the caller is that node. */
export function ownExtensions(caller: Caller, certname: string): NodeCaller['extensions'] | null {
  return caller.kind === 'node' && caller.certname === certname ? caller.extensions : null;
}

/** Whether the caller is that owner, a member of it, or an admin. */
export function actsFor(caller: Caller, owner: string, scope: Scope): boolean {
  if (isAdmin(caller, scope)) return true;
  return (
    hasScope(caller, scope) && [caller.login, ...caller.organizations].some((name) => sameLogin(name, owner))
  );
}

/** The error for a failed check. `action` completes "Sign in to ..." and `needs` "That needs ...". */
export function refusal(caller: Caller, action: string, needs: string): PublicError {
  return caller.kind === 'anonymous'
    ? unauthenticated(`Sign in to ${action}.`)
    : forbidden(`You may not ${action}. That needs ${needs}.`);
}

export function requireUser(caller: Caller, scope: Scope, action: string): UserCaller {
  if (!hasScope(caller, scope))
    throw refusal(caller, action, `an account's credential with the ${scope} scope`);
  return caller;
}

export function requireAdmin(caller: Caller, action: string): void {
  if (!isAdmin(caller)) throw refusal(caller, action, 'the admin role and the ADMIN scope');
}

export function requireFleetReader(caller: Caller, action: string): void {
  if (!canReadFleet(caller)) throw refusal(caller, action, 'the viewer role and the FLEET_READ scope');
}

export function requireFleetOperator(caller: Caller, action: string): void {
  if (!canOperateFleet(caller)) throw refusal(caller, action, 'the operator role and the FLEET_WRITE scope');
}

export function requireSystem(caller: Caller): void {
  if (caller.kind !== 'system') throw forbidden('Only fleetgraph itself may do this.');
}

/** Guards what is public by default (accounts, modules, charms, articles) when `--private` is on. */
export function requireCatalogueAccess({ caller, settings }: { caller: Caller; settings: Settings }): void {
  if (caller.kind === 'anonymous' && settings.of(coreSettings).private) {
    throw unauthenticated('This server is private. Sign in to read from it.');
  }
}
