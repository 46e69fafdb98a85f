import { In, MoreThan } from 'typeorm';
import { actsFor, hasScope, isAdmin, requireCatalogueAccess } from '../../../platform/access.js';
import { ANONYMOUS, type Caller, loginKey } from '../../../platform/caller.js';
import { coreSettings } from '../../../platform/core-settings.js';
import { matching } from '../../../platform/database/conditions.js';
import { type Sql, allOf, anyOf, isIn, sql } from '../../../platform/database/sql.js';
import { type PublicError, forbidden, unauthenticated } from '../../../platform/errors.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { type Acls, type EntryRow, type RevisionRow, entries, readers } from '../entities.js';
import { type Channel, tryParseId } from '../rules/ids.js';
import { type Revision, matches } from '../rules/resolution.js';
import { charmSettings } from '../settings.js';

export const EVERYONE = 'everyone';

type Asker = Pick<BaseContext, 'caller' | 'settings'>;
type Right = 'READ' | 'PUBLISH';

/** A macaroon with `is-entity` caveats stands for its user only on the revision that they name in full. */
export function callerFor({ caller }: Asker, row: RevisionRow | null = null): Caller {
  if (caller.kind !== 'user' || !caller.macaroon) return caller;
  const covers = (text: string): boolean => {
    const id = tryParseId(text);
    if (!id || !row || id.revision === null || (id.series === null && row.series !== '')) return false;
    return matches({ ...id, channel: 'DEVELOPMENT' }, row);
  };
  return caller.macaroon.entities.every(covers) ? caller : ANONYMOUS;
}

/** The names under which a caller appears in ACLs. */
function namesOf({ settings }: Asker, caller: Caller, right: Right): string[] {
  if (hasScope(caller, right)) return [EVERYONE, ...[caller.login, ...caller.organizations].map(loginKey)];
  return caller.kind === 'anonymous' && settings.of(coreSettings).private ? [] : [EVERYONE];
}

function admits(asker: Asker, caller: Caller, acl: readonly string[], right: Right): boolean {
  const names = namesOf(asker, caller, right);
  return isAdmin(caller, right) || acl.some((name) => names.includes(loginKey(name)));
}

export function aclsOf(acls: Acls, channel: Channel): { read: string[]; write: string[] } {
  return channel === 'PUBLISHED'
    ? { read: acls.read, write: acls.write }
    : { read: acls.developmentRead ?? acls.read, write: acls.developmentWrite };
}

export function defaultAcls({ settings }: Asker, owner: string): Acls {
  const read = [settings.of(charmSettings).charmsStartPrivate ? owner : EVERYONE];
  return { read, write: [owner], developmentRead: null, developmentWrite: [owner] };
}

/** `needs` completes "That needs ...". The reason lets REST answer 401, as the charm store does. */
export function denial(caller: Caller, action: string, needs: string): PublicError {
  return caller.kind === 'anonymous'
    ? unauthenticated(`Sign in to ${action}.`)
    : forbidden(`You may not ${action}. That needs ${needs}.`, { reason: 'ACCESS_DENIED' });
}

export function canRead(asker: Asker, view: Revision): boolean {
  return admits(asker, callerFor(asker, view), aclsOf(view.acls, view.channel).read, 'READ');
}

export function isPublic({ settings }: Asker, view: Revision): boolean {
  return canRead({ settings, caller: ANONYMOUS }, view);
}

export function canReadChannel(asker: Asker, entry: EntryRow, channel: Channel): boolean {
  return admits(asker, callerFor(asker), aclsOf(entry.acls, channel).read, 'READ');
}

/** Whether the entry has a revision that the caller may read. */
export function canSee(asker: Asker, entry: EntryRow): boolean {
  return (
    (entry.publishedCount > 0 && canReadChannel(asker, entry, 'PUBLISHED')) ||
    (entry.revisionCount > 0 && canReadChannel(asker, entry, 'DEVELOPMENT'))
  );
}

/** `row` is the one revision that the change is confined to, if it is. */
export function requireWrite(
  asker: Asker,
  entry: Pick<EntryRow, 'entryKey' | 'acls'>,
  channels: readonly Channel[],
  row: RevisionRow | null = null,
): void {
  const caller = callerFor(asker, row);
  for (const channel of channels) {
    if (admits(asker, caller, aclsOf(entry.acls, channel).write, 'PUBLISH')) continue;
    const acl = `the write ACL of its ${channel.toLowerCase()} channel`;
    throw denial(caller, `change ${entry.entryKey}`, `a place in ${acl}, and the PUBLISH scope`);
  }
}

/** A development id is no way round the ACL that guards a published revision. */
export function requireRevisionWrite(asker: Asker, view: Revision): void {
  requireWrite(asker, view, view.published ? [view.channel, 'PUBLISHED'] : [view.channel], view);
}

export function requireOwner(asker: Asker, owner: string): void {
  const caller = callerFor(asker);
  if (!actsFor(caller, owner, 'PUBLISH'))
    throw denial(
      caller,
      `upload under ~${owner}`,
      'that account or a membership of it, and the PUBLISH scope',
    );
}

export function requirePromulgator(asker: Asker): void {
  const caller = callerFor(asker);
  const group = asker.settings.of(charmSettings).charmPromulgators;
  if (!actsFor(caller, group, 'PUBLISH'))
    throw denial(caller, 'promulgate', `a membership of ${group}, and the PUBLISH scope`);
}

export function requireStoreAdmin(asker: Asker, right: Right, action: string): void {
  const caller = callerFor(asker);
  if (!isAdmin(caller, right)) throw denial(caller, action, `the admin role and the ${right} scope`);
}

/** For lists of the whole store, which a macaroon for one entity does not open. */
export function requireStoreAccess(asker: Asker): void {
  requireCatalogueAccess({ caller: callerFor(asker), settings: asker.settings });
}

/** A condition on `entries`: the caller may read that channel. */
export function readable(asker: Asker, channel: Channel): Sql {
  const caller = callerFor(asker);
  if (isAdmin(caller, 'READ')) return allOf([]);
  const listed = matching(readers, {
    entryKey: entries.entryKey,
    channel,
    reader: In(namesOf(asker, caller, 'READ')),
  });
  // LIMIT keeps MySQL from turning this into a join that starts from every public entry.
  return sql`(SELECT 1 FROM ${readers} WHERE ${listed} LIMIT 1) IS NOT NULL`;
}

/** A condition on `entries`: the caller may know how it is used. */
export function countable(asker: Asker): Sql {
  const published = matching(entries, { publishedCount: MoreThan(0) });
  return allOf([readable(asker, 'PUBLISHED'), anyOf([published, readable(asker, 'DEVELOPMENT')])]);
}

/** A condition on an owner's key: the caller could read an entry that this owner made now. */
export function readableByDefault(asker: Asker, ownerKey: Sql): Sql {
  const caller = callerFor(asker);
  if (isAdmin(caller, 'READ') || !asker.settings.of(charmSettings).charmsStartPrivate) return allOf([]);
  return isIn(ownerKey, namesOf(asker, caller, 'READ'));
}
