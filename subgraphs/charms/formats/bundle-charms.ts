import { DEFAULT_ARCHITECTURE, architectureNamed, seriesOfBase } from '../rules/builds.js';
import { type Channel, type CharmId, MAX_REVISION, SERIES_NAME, formatId, tryParseId } from '../rules/ids.js';
import { KUBERNETES } from '../rules/series.js';
import type { Option } from './config.js';
import type { Field } from './field.js';
import type { Metadata } from './metadata.js';

const STABLE = 'stable';
const RISKS = [STABLE, 'candidate', 'beta', 'edge', 'development', 'unpublished'];

export interface StoredCharm {
  entryKey: string;
  metadata: Metadata;
  config: Option[];
  packed: boolean;
  /** False for a build for another architecture than the id stands for. */
  fits: boolean;
}

/** Null for a charm that is missing, or that the uploader may not read. */
export type CharmFinder = (id: CharmId) => Promise<StoredCharm | null>;

/** Where a service's `charm`, and the keys that narrow it, lead in this store. */
export interface CharmLink {
  storeId: string;
  entryKey: string;
  /** Null while the store lacks that very build. */
  charm: StoredCharm | null;
}

/** `[track/]risk[/branch]`, or a track alone. What is not stable is in our development channel. */
function readChannel(field: Field): Channel | null {
  const parts = field.text()?.split('/');
  if (!parts) return null;
  const [track = 'latest', risk = STABLE, branch] = RISKS.includes(parts[0] ?? '')
    ? [undefined, ...parts]
    : parts;
  if (!RISKS.includes(risk)) field.warn(`has the unknown risk ${risk}, which is read as edge`);
  if (track !== 'latest' || branch !== undefined)
    field.warn(`is kept, but this store has no tracks or branches, so only ${risk} chooses the charm`);
  return risk === STABLE ? 'PUBLISHED' : 'DEVELOPMENT';
}

/** The series of a base such as ubuntu@24.04. */
function readBaseSeries(field: Field): string | null {
  const text = field.lenient().text();
  if (text === null) return null;
  const [, name = '', channel = ''] = /^([a-z]+)@(.+)$/.exec(text.toLowerCase()) ?? [];
  const series = seriesOfBase(name, channel);
  if (SERIES_NAME.test(series)) return series;
  field.warn(`has ${text}, which is not a base such as ubuntu@24.04, and chooses no build`);
  return null;
}

function readSeries(field: Field): string | null {
  const series = field.lenient().text();
  return series !== null && series !== KUBERNETES && SERIES_NAME.test(series) ? series : null;
}

function readArchitecture(constraints: Field): string | undefined {
  const [, text] = /(?:^|\s)arch=(\S+)/.exec(String(constraints.scalar)) ?? [];
  const architecture = text === undefined ? undefined : architectureNamed(text);
  if (architecture === null)
    constraints.warn(`names the unknown architecture ${text}, which chooses no build`);
  return architecture ?? undefined;
}

/** The first declared machine that a service is placed on. Absent if there is none. */
function machineOf(service: Field, root: Field): Field {
  const numbers = service
    .get('to')
    .lenient()
    .texts()
    .flatMap((placement) => /(?:^|:)(\d+)$/.exec(placement)?.[1] ?? []);
  return root.get('machines').get(numbers[0] ?? '');
}

/** The id with all that the bundle says of the build. A series for the whole bundle chooses only among packed charms. */
function narrow(id: CharmId, service: Field, root: Field, packed: boolean): CharmId {
  const machine = machineOf(service, root);
  const revision = service.get('revision').count(MAX_REVISION);
  if (revision !== null && (id.revision ?? revision) !== revision)
    service.get('revision').fault(`is ${revision}, but the charm's id names revision ${id.revision}`);
  const series =
    readBaseSeries(service.get('base')) ??
    readSeries(service.get('series')) ??
    readBaseSeries(machine.get('base')) ??
    (packed ? readSeries(machine.get('series')) : null) ??
    readBaseSeries(root.get('default-base')) ??
    (packed ? readSeries(root.get('series')) : null);
  const architecture = packed
    ? (readArchitecture(service.get('constraints')) ?? readArchitecture(machine.get('constraints')))
    : undefined;
  return {
    ...id,
    architecture: id.architecture ?? architecture,
    series: id.series ?? series,
    revision: id.revision ?? revision,
  };
}

/** `owner` is the bundle's, whose own charm stands in for a name that nobody holds. */
export async function linkCharm(
  service: Field,
  root: Field,
  owner: string | undefined,
  find: CharmFinder,
): Promise<CharmLink | null> {
  const field = service.get('charm');
  const text = field.scalar === undefined ? null : field.text();
  const written = text === null ? null : tryParseId(text.replace(/^ch:/, ''));
  if (text === null || !written) {
    field.fault(text === null ? 'must name a charm' : `has ${text}, which is not a charm store id`);
    return null;
  }
  let id = { ...written, channel: readChannel(service.get('channel')) ?? written.channel };
  let named = await find(id);
  // Today's bundles have no way to write an owner.
  const ownerless = text.startsWith('ch:') || (!text.startsWith('cs:') && root.get('applications').isMapping);
  if (!named && ownerless && id.owner === null && owner !== undefined) {
    id = { ...id, owner };
    named = await find(id);
    if (named) field.warn(`names ${text}, which is not promulgated, so it is linked to ${named.entryKey}`);
  }
  if (!named) {
    field.fault(`names ${text}, which is not a charm in this store`);
    return null;
  }
  const wanted = narrow(id, service, root, named.packed);
  const storeId = formatId(wanted);
  const charm = await find(wanted);
  if (charm?.fits) return { storeId, entryKey: charm.entryKey, charm };
  const isOnlySeries =
    !named.packed &&
    wanted.revision === id.revision &&
    service.get('base').isBlank &&
    !service.get('series').isBlank;
  if (isOnlySeries) {
    service
      .get('series')
      .warn(`is ${wanted.series}, but this store has no ${storeId}, so it is linked to ${formatId(id)}`);
    return { storeId: formatId(id), entryKey: named.entryKey, charm: named };
  }
  const keys = [
    wanted.revision !== id.revision && `revision ${wanted.revision}`,
    wanted.series !== id.series && `the base or series ${wanted.series}`,
    named.packed && `the architecture ${wanted.architecture ?? DEFAULT_ARCHITECTURE}`,
  ].filter(Boolean);
  service.warn(
    `asks for ${keys.join(' and ')}, but this store has no ${storeId}; until it does, the service is linked to no revision`,
  );
  return { storeId, entryKey: named.entryKey, charm: null };
}
