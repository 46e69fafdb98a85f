import { badInput, conflict, forbidden } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { type EntryRow, type Kind, NameRow, type RevisionRow } from '../entities.js';
import type { Contents } from '../formats/archive.js';
import { type CharmId, formatId, parseId } from '../rules/ids.js';
import { BUNDLE_SERIES, MULTI_SERIES } from '../rules/series.js';
import { charmSettings } from '../settings.js';
import { requireOwner, requirePromulgator, requireWrite } from './access.js';

/** Names that a path would take for something else. */
const RESERVED_NAMES = [BUNDLE_SERIES, 'development', 'meta', 'stats'];

export type UploadId = CharmId & { owner: string };

export function kindOf({ series }: Pick<CharmId, 'series'>): Kind {
  return series === BUNDLE_SERIES ? 'BUNDLE' : 'CHARM';
}

async function holderOf({ database, loaders }: Context, name: string): Promise<string | null> {
  const holderKey = (await database.getRepository(NameRow).findOneBy({ name }))?.holderKey;
  return holderKey ? ((await loaders.entryByKey(holderKey))?.owner ?? null) : null;
}

/** A promulgated name stands for its holder, but not with a revision, which would be the alias's. */
export async function readUploadId(context: Context, text: string, keepRevision: boolean): Promise<UploadId> {
  const id = parseId(text);
  const owner = id.owner ?? (keepRevision ? null : await holderOf(context, id.name));
  const known = context.settings.of(charmSettings).charmSeries;
  if (id.architecture !== undefined)
    throw badInput(
      `The charm's manifest.yaml gives its architectures, so leave ${id.architecture} out of ${text}.`,
    );
  if (owner === null)
    throw badInput(`An upload needs an owner in its id, as in ~alice/${text.replace(/^cs:/, '')}.`);
  if (keepRevision && id.revision === null) throw badInput(`${text} needs the revision to store it under.`);
  if (!keepRevision && id.revision !== null)
    throw badInput(`The store numbers revisions itself, so leave the revision out of ${text}.`);
  if (id.series !== null && id.series !== BUNDLE_SERIES && !known.includes(id.series))
    throw badInput(`The series ${id.series} is unknown; an operator can add it with --charm-series.`);
  if (known.includes(id.name) || RESERVED_NAMES.includes(id.name))
    throw badInput(
      `The name ${id.name} is reserved, because a path could not tell it from a series or an endpoint.`,
    );
  return { ...id, owner };
}

export function readSha384(text: string): string {
  if (/^[\da-f]{96}$/i.test(text)) return text.toLowerCase();
  throw badInput("The hash must be the archive's SHA-384, as 96 hex digits.");
}

/** The alias number that an upload at a fixed revision asks for. */
export function readAliasNumber(context: Context, id: UploadId, text: string): number {
  const alias = parseId(text);
  const fits = alias.owner === null && alias.name === id.name && alias.series === id.series;
  if (id.revision === null || alias.revision === null || !fits)
    throw badInput(
      `The promulgated id must be like ${formatId({ ...id, owner: null, revision: 0 })}, and the upload must keep its revision.`,
    );
  requirePromulgator(context);
  return alias.revision;
}

/** An upload to a plain id is a development upload and a publication in one, so it needs both ACLs. */
export function requireUploader(context: Context, id: UploadId, entry: EntryRow | null): void {
  if (entry) requireWrite(context, entry, [id.channel, 'DEVELOPMENT']);
  else requireOwner(context, id.owner);
}

export function supportedSeriesOf(id: UploadId, { bases, metadata }: Contents): string[] {
  const listed = bases ? [...new Set(bases.map(({ series }) => series))] : (metadata?.series ?? []);
  if (id.series === null && listed.length === 0)
    throw forbidden(
      `${formatId(id)} has no series; put one in the id, list some in metadata.yaml, or upload what "charmcraft pack" makes.`,
    );
  if (id.series !== null && listed.length > 0 && !listed.includes(id.series))
    throw forbidden(
      `The charm${bases ? "'s manifest.yaml" : ''} lists the series ${listed.join(', ')}, and not ${id.series}.`,
    );
  return id.series === null ? listed : [id.series];
}

export function checkFitsEntry(id: UploadId, entry: EntryRow, rows: readonly RevisionRow[]): void {
  if (rows.length > 0 && entry.kind !== kindOf(id))
    throw forbidden(
      `${entry.entryKey} is a ${entry.kind.toLowerCase()}; one owner cannot use a name for both a charm and a bundle.`,
    );
  if (id.series !== null && rows.some((row) => row.series === MULTI_SERIES))
    throw forbidden(`${entry.entryKey} is a multi-series charm, so upload it without a series in the id.`);
}

/** Refuses a fixed number if one of the rows that have it would answer to the same id. */
export function checkNumberFree(
  id: CharmId,
  supportedSeries: readonly string[],
  numbered: readonly RevisionRow[],
): void {
  const clashes = (row: RevisionRow): boolean =>
    row.series === (id.series ?? MULTI_SERIES) ||
    row.supportedSeries.some((series) => supportedSeries.includes(series));
  if (numbered.some(clashes)) throw conflict(`${formatId(id)} already exists.`);
}
