import { invalidField } from '../../../platform/errors.js';
import { MIB } from '../../../platform/units.js';
import type {
  AssignedClassInput,
  DeclaredResourceInput,
  NodeClassificationInput,
} from '../../../schema/generated/nodes.js';
import { checkEnvironment, quoted } from './names.js';
import { type Parameters, checkParameters, checkStoredSize } from './parameters.js';

const MAX_CLASSIFICATION_BYTES = MIB;
const QUALIFIED_NAME = /^[a-z]\w*(::[a-z]\w*)*$/;
/** Puppet sets these itself, and fails a compile that assigns them. */
const RESERVED_VARIABLES = ['facts', 'trusted', 'server_facts'];

export interface Classification {
  environment: string | null;
  classes: { name: string; parameters: Parameters }[];
  parameters: Parameters;
  resources: { type: string; title: string; parameters: Parameters }[];
}

export const UNCLASSIFIED: Classification = { environment: null, classes: [], parameters: {}, resources: [] };

/** Puppet's names of classes and types are the same in any case, and with or without a leading `::`. */
export function canonicalName(name: string): string {
  return name.replace(/^::/, '').toLowerCase();
}

export function isQualifiedName(name: string): boolean {
  return name.length <= 255 && QUALIFIED_NAME.test(name);
}

export function applyChanges(current: Classification, input: NodeClassificationInput): Classification {
  checkEnvironment(input.environment);
  const changed = {
    environment: input.environment === undefined ? current.environment : input.environment,
    classes: input.classes === undefined ? current.classes : readClasses(input.classes ?? []),
    parameters: input.parameters === undefined ? current.parameters : readVariables(input.parameters),
    resources: input.resources === undefined ? current.resources : readResources(input.resources ?? []),
  };
  checkStoredSize(changed, 'A classification', MAX_CLASSIFICATION_BYTES);
  return changed;
}

export function assignsNothing({ environment, classes, parameters, resources }: Classification): boolean {
  return environment === null && classes.length + resources.length + Object.keys(parameters).length === 0;
}

function readName(written: string, field: string, example: string): string {
  const name = canonicalName(written);
  if (isQualifiedName(name)) return name;
  throw invalidField(field, `${quoted(written)} is not a Puppet name such as ${example}.`);
}

function requireDistinct(names: readonly string[], field: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw invalidField(field, `${quoted(name)} is among the ${field} twice.`);
    seen.add(name);
  }
}

function readClasses(given: readonly AssignedClassInput[]): Classification['classes'] {
  const classes = given.map(({ name, parameters }) => ({
    name: readName(name, 'classes', 'profile::web'),
    parameters: checkParameters(parameters, 'parameters'),
  }));
  requireDistinct(
    classes.map(({ name }) => name),
    'classes',
  );
  return classes;
}

function readVariables(given: unknown): Parameters {
  const variables = checkParameters(given, 'parameters');
  const wrong = Object.keys(variables).find(
    (name) => !/^[A-Za-z_]\w*$/.test(name) || RESERVED_VARIABLES.includes(name),
  );
  if (wrong === undefined) return variables;
  throw invalidField('parameters', `${quoted(wrong)} cannot be the name of a top-scope variable.`);
}

function readResources(given: readonly DeclaredResourceInput[]): Classification['resources'] {
  const resources = given.map(({ type, title, parameters }) => {
    const name = readName(type, 'resources', 'file');
    if (name === 'class') throw invalidField('resources', 'Assign a class with "classes".');
    if (title === '') throw invalidField('resources', `A ${name} resource has an empty title.`);
    return {
      type: name.replaceAll(/(?<=^|::)[a-z]/g, (letter) => letter.toUpperCase()),
      title,
      parameters: checkParameters(parameters, 'parameters'),
    };
  });
  requireDistinct(
    resources.map(({ type, title }) => `${type}[${title}]`),
    'resources',
  );
  return resources;
}
