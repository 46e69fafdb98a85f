import { isRecord } from '../../../platform/text.js';
import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { parseRubyYaml } from './ruby-yaml.js';

type Parameters = Record<string, unknown>;

/** What an external classifier says of a node. */
export interface ExternalNode {
  environment: string | null;
  classes: ReadonlyMap<string, Parameters>;
  parameters: Parameters;
  /** Keys at the top that mean nothing to Puppet. */
  ignored: readonly string[];
  /** Compilers read this themselves, since JSON would alter floats, large numbers and keys. */
  yaml: string;
}

export function parseExternalNode(yaml: string): ExternalNode {
  const document = parseRubyYaml(yaml);
  if (!isRecord(document)) throw new ConfError('it is not a hash');
  const { environment, classes, parameters, ...others } = document;
  if (environment && typeof environment !== 'string') throw new ConfError('"environment" is not a string');
  return {
    environment: typeof environment === 'string' ? environment : null,
    classes: readClasses(classes),
    parameters: readHash(parameters, '"parameters"'),
    ignored: Object.keys(others),
    yaml,
  };
}

function readClasses(classes: unknown): ExternalNode['classes'] {
  const entries = Array.isArray(classes)
    ? classes.map((name: unknown) => [name, null] as const)
    : Object.entries(readHash(classes, '"classes"'));
  return new Map(
    entries.map(([name, parameters]) => {
      if (typeof name !== 'string') throw new ConfError('a list of classes may hold only names');
      // To Ruby, an unquoted `::web` is the symbol ":web".
      return [name.replace(/^::?/, '').toLowerCase(), readHash(parameters, `the class ${name}`)];
    }),
  );
}

function readHash(value: unknown, what: string): Parameters {
  if (isRecord(value)) return value;
  if (!value || (Array.isArray(value) && value.length === 0)) return {};
  throw new ConfError(`${what} is not a hash`);
}
