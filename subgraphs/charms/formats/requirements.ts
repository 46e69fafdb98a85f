import type { Field } from './field.js';

const MAX_COUNT = 2 ** 31 - 1;

export interface Container {
  name: string;
  resource: string | null;
  uid: number | null;
  gid: number | null;
  mounts: { storage: string; location: string | null }[];
}

export interface DeclaredResource {
  name: string;
  type: string;
  description: string;
  filename: string | null;
  upstreamSource: string | null;
}

export interface Storage {
  name: string;
  type: string;
  description: string;
  location: string | null;
  minimumSize: string | null;
  minCount: number;
  maxCount: number | null;
  shared: boolean;
  readOnly: boolean;
  properties: string[];
}

export interface Device {
  name: string;
  type: string;
  description: string;
  minCount: number;
  maxCount: number;
}

/** What a charm asks of the model that it is deployed to. */
export interface Requirements {
  containers: Container[];
  resources: DeclaredResource[];
  storage: Storage[];
  devices: Device[];
  extraBindings: string[];
  assumes: unknown[];
  terms: string[];
  minJujuVersion: string | null;
  charmUser: string | null;
  deployment: unknown;
}

export const NO_REQUIREMENTS: Requirements = {
  containers: [],
  resources: [],
  storage: [],
  devices: [],
  extraBindings: [],
  assumes: [],
  terms: [],
  minJujuVersion: null,
  charmUser: null,
  deployment: null,
};

function oneOf(field: Field, allowed: readonly string[], fallback = ''): string {
  const text = field.text() ?? fallback;
  if (!allowed.includes(text)) field.fault(`must be ${allowed.join(' or ')}`);
  return text;
}

function readResource([name, field]: [string, Field]): DeclaredResource {
  const type = oneOf(field.get('type'), ['file', 'oci-image'], 'file');
  const filename = field.get('filename').text();
  if (type === 'file' && !filename) field.get('filename').fault('is required');
  const description = field.get('description').text() ?? '';
  return { name, type, description, filename, upstreamSource: field.get('upstream-source').text() };
}

function readStorage([name, field]: [string, Field]): Storage {
  const range = field.get('multiple').get('range');
  const [, min, open, max] = /^(\d{1,9})(?:([-+])|-(\d{1,9}))?$/.exec(range.text() ?? '1') ?? [];
  if (min === undefined) range.fault('must be like 2, 1-4 or 0+');
  return {
    name,
    type: oneOf(field.get('type'), ['filesystem', 'block']),
    description: field.get('description').text() ?? '',
    location: field.get('location').text(),
    minimumSize: field.get('minimum-size').text(),
    minCount: Number(min ?? 1),
    maxCount: open ? null : Number(max ?? min ?? 1),
    shared: field.get('shared').boolean(),
    readOnly: field.get('read-only').boolean(),
    properties: field.get('properties').texts(),
  };
}

function readDevice([name, field]: [string, Field]): Device {
  if (field.get('type').isBlank) field.get('type').fault('is required');
  return {
    name,
    type: field.get('type').text() ?? '',
    description: field.get('description').text() ?? '',
    minCount: field.get('countmin').count(MAX_COUNT) ?? 1,
    maxCount: field.get('countmax').count(MAX_COUNT) ?? 1,
  };
}

function readContainer([name, field]: [string, Field], root: Field): Container {
  const declared = (reference: Field, section: string): string | null => {
    const text = reference.text();
    if (text !== null && root.get(section).get(text).isAbsent)
      reference.fault(`names ${text}, which is not under ${section}`);
    return text;
  };
  return {
    name,
    resource: declared(field.get('resource'), 'resources'),
    uid: field.get('uid').count(MAX_COUNT),
    gid: field.get('gid').count(MAX_COUNT),
    mounts: field
      .get('mounts')
      .items()
      .map((mount) => ({
        storage: declared(mount.get('storage'), 'storage') ?? '',
        location: mount.get('location').text(),
      })),
  };
}

export function readRequirements(root: Field): Requirements {
  return {
    containers: root
      .get('containers')
      .entries()
      .map((entry) => readContainer(entry, root)),
    resources: root.get('resources').entries().map(readResource),
    storage: root.get('storage').entries().map(readStorage),
    devices: root.get('devices').entries().map(readDevice),
    extraBindings: root
      .get('extra-bindings')
      .entries()
      .map(([name]) => name),
    assumes: root
      .get('assumes')
      .items()
      .flatMap((item) => item.json() ?? []),
    terms: root.get('terms').texts(),
    minJujuVersion: root.get('min-juju-version').text(),
    charmUser: root.get('charm-user').text(),
    deployment: root.get('deployment').json(),
  };
}
