import { CommandError } from '../../platform/errors.js';
import { isRecord } from '../../platform/text.js';
import type { CliClassification } from './operations.generated.js';

export function noSuchNode(certname: string): Error {
  return new CommandError(`There is no node named "${certname}".`);
}

export function entriesOf(parameters: unknown): [string, unknown][] {
  return isRecord(parameters) ? Object.entries(parameters) : [];
}

export function classificationLines({
  environment,
  classes,
  parameters,
  resources,
}: CliClassification): string[] {
  const assignments = (prefix: string, values: unknown): string[] =>
    entriesOf(values).map(([name, value]) => `${prefix}${name} = ${JSON.stringify(value)}`);
  return [
    ...(environment === null ? [] : [`environment ${environment}`]),
    ...classes.flatMap(({ name, parameters: own }) => [`class ${name}`, ...assignments(`  ${name}::`, own)]),
    ...assignments('', parameters),
    ...resources.map(({ type, title }) => `${type}[${title}]`),
  ];
}
