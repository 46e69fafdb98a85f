import { MAX_REVISION, isName } from '../rules/ids.js';
import { KUBERNETES } from '../rules/series.js';
import { type CharmFinder, type CharmLink, type StoredCharm, linkCharm } from './bundle-charms.js';
import { readBundleRelations } from './bundle-relations.js';
import { type OptionType, type OptionValue, readOptionValue, storable } from './config.js';
import type { Field } from './field.js';
import { LINK_KINDS, type Link, checkSeriesKnown, readLinks, readTags } from './metadata.js';

const MAX_SERVICES = 500;
const MAX_UNITS = 100_000;
const MACHINE_ID = /^(0|[1-9]\d*)$/;
const PLACEMENT = /^(?:[a-z]+:)?(?:(?<machine>\d+)|(?<service>[a-z][a-z0-9-]*)(?:\/(?<unit>\d+))?)$/;

const BUNDLE_KEYS = [
  ...'applications services machines saas relations series default-base bundle type name description tags'.split(
    ' ',
  ),
  ...LINK_KINDS,
];
const MACHINE_KEYS = ['series', 'base', 'constraints', 'annotations'];
const SERVICE_KEYS =
  `charm channel revision series base num_units scale to placement expose exposed-endpoints options
  annotations constraints resources storage devices bindings offers plan trust`.split(/\s+/);

/** The keys that later versions of Juju added. What release 0.1.0 stored has none of them. */
export interface ServiceSettings {
  channel: string | null;
  revision: number | null;
  series: string | null;
  base: string | null;
  trusted: boolean;
  plan: string | null;
  resources: Record<string, unknown>;
  storage: Record<string, string>;
  devices: Record<string, string>;
  bindings: Record<string, string>;
  offers: Record<string, unknown>;
  exposedEndpoints: Record<string, unknown>;
}

export const NO_SERVICE_SETTINGS: ServiceSettings = {
  channel: null,
  revision: null,
  series: null,
  base: null,
  trusted: false,
  plan: null,
  resources: {},
  storage: {},
  devices: {},
  bindings: {},
  offers: {},
  exposedEndpoints: {},
};

export interface Service extends Partial<ServiceSettings> {
  name: string;
  charmId: string;
  /** `charmId` with the channel, revision, base and architecture that the bundle asks for. */
  storeId?: string;
  units: number;
  placements: string[];
  exposed: boolean;
  constraints: string | null;
  options: { name: string; type: OptionType; value: OptionValue }[];
  annotations: Record<string, string>;
}

export interface Machine {
  name: string;
  base?: string | null;
  series: string | null;
  constraints: string | null;
  annotations: Record<string, string>;
}

export interface BundleSpec {
  name?: string | null;
  kubernetes?: boolean;
  defaultBase?: string | null;
  saas?: { name: string; url: string | null }[];
  links?: Link[];
  series: string | null;
  description: string;
  tags: string[];
  services: Service[];
  machines: Machine[];
  relations: string[][];
  unitCount: number;
  machineCount: number;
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

/** Each key of a mapping should be something that the charm declares, where we know what it declares. */
function warnOfUndeclared(field: Field, declared: readonly { name: string }[] | undefined): void {
  for (const [key, value] of field.entries())
    if (declared?.every(({ name }) => name !== key)) value.warn('names nothing that the charm declares');
}

function readSettings(field: Field, charm: StoredCharm | null): ServiceSettings {
  const metadata = charm?.metadata;
  for (const key of ['resources', 'storage', 'devices'] as const)
    warnOfUndeclared(field.get(key), metadata?.[key]);
  // The empty name sets the default space.
  const bindings =
    metadata?.extraBindings && ['', 'juju-info', ...metadata.extraBindings].map((name) => ({ name }));
  warnOfUndeclared(field.get('bindings'), bindings && [...bindings, ...(metadata?.relations ?? [])]);
  const objectAt = (key: string): Record<string, unknown> =>
    Object.fromEntries(
      field
        .get(key)
        .entries()
        .map(([name, value]) => [name, value.json()]),
    );
  return {
    channel: field.get('channel').text(),
    revision: field.get('revision').count(MAX_REVISION),
    series: field.get('series').text(),
    base: field.get('base').text(),
    trusted: field.get('trust').boolean(),
    plan: field.get('plan').text(),
    resources: objectAt('resources'),
    storage: field.get('storage').textsByKey(),
    devices: field.get('devices').textsByKey(),
    bindings: field.get('bindings').textsByKey(),
    offers: objectAt('offers'),
    exposedEndpoints: objectAt('exposed-endpoints'),
  };
}

function readService(name: string, field: Field, link: CharmLink | null, kubernetes: boolean): Service {
  const charm = link?.charm ?? null;
  const [units, scale] = ['num_units', 'scale'].map((key) => field.get(key).count(MAX_UNITS));
  const service = {
    name,
    charmId: String(field.get('charm').scalar),
    storeId: link?.storeId,
    units: units || scale || 0,
    placements: [...field.get('to').texts(), ...field.get('placement').texts()],
    exposed: field.get('expose').boolean(),
    constraints: field.get('constraints').text(),
    options: readOptions(field.get('options'), charm),
    annotations: field.get('annotations').textsByKey(),
    ...readSettings(field.lenient(), charm),
  };
  field.warnOfOtherKeys(SERVICE_KEYS);
  if (!isName(name))
    field.fault('needs a name of lower-case letters and digits, with a letter in every part');
  if (units && scale) field.fault('has both scale and num_units; keep one');
  if (!kubernetes && !field.get('placement').isBlank)
    field.get('placement').fault('is for Kubernetes bundles; use "to"');
  if (charm?.metadata.subordinate && (service.units > 0 || service.placements.length > 0))
    field.fault('is a subordinate, so it can have neither units nor placement');
  else if (kubernetes && service.placements.length > 1) field.fault('has more than one node selector');
  else if (!kubernetes && service.placements.length > service.units)
    field.fault(`has ${service.placements.length} placements for ${service.units} units`);
  return service;
}

function readMachine(name: string, field: Field): Machine {
  if (!MACHINE_ID.test(name)) field.fault('needs a whole number as its name');
  if (!field.isBlank && !field.isMapping) field.fault('must be a mapping');
  field.warnOfOtherKeys(MACHINE_KEYS);
  return {
    name,
    base: field.get('base').text(),
    series: field.get('series').text(),
    constraints: field.get('constraints').text(),
    annotations: field.get('annotations').textsByKey(),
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

function isForKubernetes(root: Field): boolean {
  const type = root.get('bundle').text();
  if (type !== null && type !== KUBERNETES) root.get('bundle').fault(`must be ${KUBERNETES}, or left out`);
  return type === KUBERNETES || root.get('series').scalar === KUBERNETES;
}

/** Offers of other models, which relations may name as they do services. */
function readSaas(field: Field, servicesField: Field): NonNullable<BundleSpec['saas']> {
  return field.entries().map(([name, offer]) => {
    if (!servicesField.get(name).isAbsent) offer.fault('has the same name as a service');
    offer.warnOfOtherKeys(['url']);
    return { name, url: offer.get('url').text() };
  });
}

/** Reads bundle.yaml and checks it against the charms that it names. */
export async function readBundle(
  root: Field,
  { knownSeries, owner }: { knownSeries: readonly string[]; owner?: string },
  find: CharmFinder,
): Promise<{ bundle: BundleSpec; charmKeys: Map<string, string> }> {
  root.warnOfOtherKeys(BUNDLE_KEYS);
  const kubernetes = isForKubernetes(root);
  const servicesField = root.get(root.get('applications').isBlank ? 'services' : 'applications');
  if (!root.get('applications').isBlank && !root.get('services').isBlank)
    root.fault('has both services and applications; keep one');
  const all = servicesField.entries();
  if (all.length === 0) servicesField.fault('must have at least one entry');
  if (all.length > MAX_SERVICES) servicesField.fault(`has more than ${MAX_SERVICES} entries`);
  const fields = all.slice(0, MAX_SERVICES);
  const links = await Promise.all(fields.map(([, field]) => linkCharm(field, root, owner, find)));
  const services = fields.map(([name, field], index) =>
    readService(name, field, links[index] ?? null, kubernetes),
  );
  const machines = root
    .get('machines')
    .entries()
    .map(([name, field]) => readMachine(name, field));
  if (!kubernetes) checkPlacements(services, servicesField, root.get('machines'));
  else if (machines.length > 0) root.get('machines').fault('has no place in a Kubernetes bundle');
  const series = root.get('series').text();
  if (series) checkSeriesKnown(root.get('series'), series, knownSeries);
  const saas = readSaas(root.get('saas'), servicesField);
  const charmsByService = new Map([
    ...saas.map(({ name }) => [name, null] as const),
    ...fields.map(([name], index) => [name, links[index]?.charm?.metadata ?? null] as const),
  ]);
  const bundle = {
    name: root.get('name').lenient().text(),
    kubernetes,
    defaultBase: root.get('default-base').text(),
    saas,
    links: readLinks(root),
    series,
    description: root.get('description').text() ?? '',
    tags: readTags(root.get('tags')),
    services,
    machines,
    relations: readBundleRelations(root.get('relations'), charmsByService),
    unitCount: services.reduce((sum, service) => sum + service.units, 0),
    machineCount: kubernetes
      ? 0
      : services.reduce((sum, service) => sum + newMachines(service), machines.length),
  };
  return {
    bundle,
    charmKeys: new Map(links.flatMap((link) => (link ? [[link.storeId, link.entryKey]] : []))),
  };
}
