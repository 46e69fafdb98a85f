import { type CharmId, isName, tryParseId } from '../rules/ids.js';
import { readBundleRelations } from './bundle-relations.js';
import { type Option, type OptionType, type OptionValue, readOptionValue, storable } from './config.js';
import type { Field } from './field.js';
import { type Metadata, checkSeriesKnown, readTags } from './metadata.js';

const MAX_SERVICES = 500;
const MAX_UNITS = 100_000;
const MACHINE_ID = /^(0|[1-9]\d*)$/;
const PLACEMENT = /^(?:[a-z]+:)?(?:(?<machine>\d+)|(?<service>[a-z][a-z0-9-]*)(?:\/(?<unit>\d+))?)$/;

export interface Service {
  name: string;
  charmId: string;
  units: number;
  placements: string[];
  exposed: boolean;
  constraints: string | null;
  options: { name: string; type: OptionType; value: OptionValue }[];
  annotations: Record<string, string>;
}

export interface Machine {
  name: string;
  series: string | null;
  constraints: string | null;
  annotations: Record<string, string>;
}

export interface BundleSpec {
  series: string | null;
  description: string;
  tags: string[];
  services: Service[];
  machines: Machine[];
  relations: string[][];
  unitCount: number;
  machineCount: number;
}

export interface StoredCharm {
  metadata: Metadata;
  config: Option[];
}

/** Null for a charm that is missing, or that the uploader may not read. */
export type CharmFinder = (id: CharmId) => Promise<StoredCharm | null>;

function readAnnotations(field: Field): Record<string, string> {
  return Object.fromEntries(field.entries().map(([key, value]) => [key, value.text() ?? '']));
}

async function findCharm(field: Field, find: CharmFinder): Promise<StoredCharm | null> {
  const text = field.scalar === undefined ? null : field.text();
  const id = text === null ? null : tryParseId(text);
  const charm = id && (await find(id));
  if (text === null) field.fault('must name a charm');
  else if (!id) field.fault(`has ${text}, which is not a charm store id`);
  else if (!charm) field.fault(`names ${text}, which is not a charm in this store`);
  return charm;
}

function readOptions(field: Field, charm: StoredCharm | null): Service['options'] {
  const types = new Map(charm?.config.map(({ name, type }) => [name, type]));
  return field.entries().map(([name, value]) => {
    const type = types.get(name);
    if (type) readOptionValue(value, type);
    else if (charm) value.fault('is not an option of the charm');
    return { name, type: type ?? 'STRING', value: storable(value.scalar ?? null) };
  });
}

function readService(name: string, field: Field, charm: StoredCharm | null): Service {
  const service = {
    name,
    charmId: String(field.get('charm').scalar),
    units: field.get('num_units').count(MAX_UNITS) ?? 0,
    placements: field.get('to').texts(),
    exposed: field.get('expose').boolean(),
    constraints: field.get('constraints').text(),
    options: readOptions(field.get('options'), charm),
    annotations: readAnnotations(field.get('annotations')),
  };
  if (!isName(name))
    field.fault('needs a name of lower-case letters and digits, with a letter in every part');
  if (charm?.metadata.subordinate && (service.units > 0 || service.placements.length > 0))
    field.fault('is a subordinate, so it can have neither units nor placement');
  else if (service.placements.length > service.units)
    field.fault(`has ${service.placements.length} placements for ${service.units} units`);
  return service;
}

function readMachine(name: string, field: Field): Machine {
  if (!MACHINE_ID.test(name)) field.fault('needs a whole number as its name');
  if (!field.isBlank && !field.isMapping) field.fault('must be a mapping');
  return {
    name,
    series: field.get('series').text(),
    constraints: field.get('constraints').text(),
    annotations: readAnnotations(field.get('annotations')),
  };
}

function checkPlacements(services: Service[], servicesField: Field, machinesField: Field): void {
  const units = new Map(services.map((service) => [service.name, service.units]));
  const used = new Set<string>();
  for (const { name, placements } of services) {
    const field = servicesField.get(name).get('to');
    for (const placement of placements) {
      const { machine, service, unit } = PLACEMENT.exec(placement)?.groups ?? {};
      if (machine !== undefined) {
        used.add(machine);
        if (machinesField.get(machine).isAbsent)
          field.fault(`names machine ${machine}, which is not declared`);
      } else if (service === undefined || (service === 'new' && unit !== undefined)) {
        field.fault(`has ${placement}, which is not a placement`);
      } else if (service !== 'new' && !units.has(service)) {
        field.fault(`names the service ${service}, which is not in the bundle`);
      } else if (Number(unit) >= (units.get(service) ?? 0)) {
        field.fault(`names ${service}/${unit}, but ${service} has ${units.get(service)} units`);
      }
    }
  }
  for (const [name, field] of machinesField.isMapping ? machinesField.entries() : []) {
    if (!used.has(name)) field.fault('is declared, but no unit is placed on it');
  }
}

/** The last placement stands for all remaining units, and no placement means a new machine. */
function newMachines({ units, placements }: Service): number {
  const isNew = (placement = 'new'): boolean => /(^|:)new$/.test(placement);
  const remaining = isNew(placements.at(-1)) ? units - placements.length : 0;
  return placements.filter((placement) => isNew(placement)).length + remaining;
}

/** Reads bundle.yaml and checks it against the charms that it names. */
export async function readBundle(
  root: Field,
  knownSeries: readonly string[],
  find: CharmFinder,
): Promise<BundleSpec> {
  const servicesField = root.get(root.get('applications').isBlank ? 'services' : 'applications');
  if (!root.get('applications').isBlank && !root.get('services').isBlank)
    root.fault('has both services and applications; keep one');
  const all = servicesField.entries();
  if (all.length === 0) servicesField.fault('must have at least one entry');
  if (all.length > MAX_SERVICES) servicesField.fault(`has more than ${MAX_SERVICES} entries`);
  const fields = all.slice(0, MAX_SERVICES);
  const charms = await Promise.all(fields.map(([, field]) => findCharm(field.get('charm'), find)));
  const services = fields.map(([name, field], index) => readService(name, field, charms[index] ?? null));
  const machines = root
    .get('machines')
    .entries()
    .map(([name, field]) => readMachine(name, field));
  checkPlacements(services, servicesField, root.get('machines'));
  const series = root.get('series').text();
  if (series) checkSeriesKnown(root.get('series'), series, knownSeries);
  const charmsByService = new Map(fields.map(([name], index) => [name, charms[index]?.metadata ?? null]));
  return {
    series,
    description: root.get('description').text() ?? '',
    tags: readTags(root.get('tags')),
    services,
    machines,
    relations: readBundleRelations(root.get('relations'), charmsByService),
    unitCount: services.reduce((sum, service) => sum + service.units, 0),
    machineCount: services.reduce((sum, service) => sum + newMachines(service), machines.length),
  };
}
