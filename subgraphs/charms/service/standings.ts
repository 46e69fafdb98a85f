// What filters of nodes ask about the charm ids in use.
import { loginKey } from '../../../platform/caller.js';
import type { CharmStanding } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { formatId, tryParseId } from '../rules/ids.js';
import { idOf } from '../rules/resolution.js';
import { findEntry } from './entries.js';
import { findAnyBuild } from './lookup.js';

export async function charmStandings(context: Context, ids: readonly string[]): Promise<CharmStanding[]> {
  return (await Promise.all(ids.map((id) => standingOf(context, id)))).flat();
}

/** As in `Node.charms`, a revision that we do not have still counts for its charm. */
async function standingOf(context: Context, text: string): Promise<CharmStanding[]> {
  const id = tryParseId(text);
  if (!id) return [];
  const [entry, newest] = await Promise.all([
    findEntry(context, 'CHARM', formatId({ ...id, series: null, revision: null })),
    findAnyBuild(context, { ...id, channel: 'PUBLISHED', revision: null }),
  ]);
  const outdated = id.revision !== null && newest !== null && id.revision < (idOf(newest).revision ?? 0);
  return entry ? [{ id: text, ownerKey: loginKey(entry.owner), outdated }] : [];
}
