import { requireCatalogueAccess } from '../../../platform/access.js';
import { type PublicError, limitExceeded, notFound } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { DEFAULT_ARCHITECTURE, platformsOf } from '../rules/builds.js';
import { type CharmId, formatId, parseId, tryParseId } from '../rules/ids.js';
import { type Revision, isAskedFor } from '../rules/resolution.js';
import { BUNDLE_SERIES } from '../rules/series.js';
import { callerFor, canRead, denial } from './access.js';

const MAX_LOOKUPS = 100;

export interface Lookup {
  id: string;
  revision: Revision | null;
  denied: boolean;
}

export function noSuchId(id: CharmId): PublicError {
  return notFound(`no matching charm or bundle for "cs:${formatId(id)}"`);
}

/** For what concerns the charm as a whole, where a build for any architecture will do. */
export async function findAnyBuild(context: Context, id: CharmId): Promise<Revision | null> {
  const view = await context.loaders.revisionById(formatId(id));
  return view && canRead(context, view) ? view : null;
}

/** Null for what is missing and for what is hidden alike. */
export async function findReadable(context: Context, id: CharmId): Promise<Revision | null> {
  const view = await findAnyBuild(context, id);
  return view && isAskedFor(id, view) ? view : null;
}

export async function findReadableCharm(context: Context, text: string): Promise<Revision | null> {
  const id = tryParseId(text);
  const view = id && (await findReadable(context, id));
  return view?.series === BUNDLE_SERIES ? null : view;
}

/** Null for what is missing, and an error for what is hidden, so that a client knows to sign in. */
export async function resolveAnyBuild(context: Context, id: CharmId): Promise<Revision | null> {
  requireCatalogueAccess(context);
  const view = await context.loaders.revisionById(formatId(id));
  if (!view || canRead(context, view)) return view;
  throw denial(
    callerFor(context, view),
    `read ${formatId(id)}`,
    'a place in its read ACL, and the READ scope',
  );
}

export async function resolveForReading(context: Context, id: CharmId): Promise<Revision | null> {
  const view = await resolveAnyBuild(context, id);
  if (!view || isAskedFor(id, view)) return view;
  const other = formatId({ ...id, architecture: platformsOf(view)[0]?.[1] });
  throw notFound(
    `${formatId(id)} has no build for ${DEFAULT_ARCHITECTURE}; name the architecture, as in ${other}.`,
  );
}

/** The target of a change. The caller's right to make it is still to be checked. */
export async function resolveTarget(context: Context, id: CharmId): Promise<Revision> {
  requireCatalogueAccess(context);
  const view = await context.loaders.revisionById(formatId(id));
  if (!view) throw noSuchId(id);
  return view;
}

export function lookUp(context: Context, texts: readonly string[]): Promise<Lookup[]> {
  requireCatalogueAccess(context);
  if (texts.length > MAX_LOOKUPS) throw limitExceeded(`At most ${MAX_LOOKUPS} ids can be looked up at once.`);
  for (const text of texts) parseId(text);
  return Promise.all(
    texts.map(async (id) => {
      const view = await context.loaders.revisionById(id);
      const denied = view !== null && !canRead(context, view);
      return { id, revision: view && !denied && isAskedFor(parseId(id), view) ? view : null, denied };
    }),
  );
}
