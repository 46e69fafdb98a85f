import yaml from 'js-yaml';
import { ConfError } from '../../../puppet/path-rules/conf-error.js';

function plain(name: string, pattern: RegExp, construct: (text: string) => unknown): yaml.Type {
  const resolve = (text: string | null): boolean => pattern.test(text ?? '');
  return new yaml.Type(`tag:yaml.org,2002:${name}`, { kind: 'scalar', resolve, construct });
}

function toInteger(text: string): number {
  const digits = text.replaceAll(/[-+_,]/g, '').replace(/^0(?=\d)/, '0o');
  return text.startsWith('-') ? -Number(digits) : Number(digits);
}

const SCHEMA = yaml.FAILSAFE_SCHEMA.extend({
  implicit: [
    plain('merge', /^<<$/, (text) => text),
    plain('null', /^(|~|null)$/i, () => null),
    plain('bool', /^(yes|no|on|off|true|false)$/i, (text) => /^(yes|on|true)$/i.test(text)),
    plain('int', /^[-+]?(0b[01_,]+|0x[\da-fA-F_,]+|0[0-7_,]*|[1-9]([_,]?\d)*)$/, toInteger),
    plain('float', /^[-+]?(\d[\d_,]*\.\d*|\.\d+)([eE][-+]\d+)?$/, (text) =>
      Number(text.replaceAll(/[_,]/g, '')),
    ),
    plain('symbol', /^:./, (text) => text.slice(1).replace(/^(["'])(.*)\1$/, '$2')),
  ],
  explicit: (['scalar', 'sequence', 'mapping'] as const).flatMap((kind) =>
    ['!', 'tag:'].map((prefix) => new yaml.Type(prefix, { kind, multi: true })),
  ),
});

/** The first document, with scalars as Ruby reads them: `yes` is true, `0755` is octal, and `:name` is "name". */
export function parseRubyYaml(text: string): unknown {
  try {
    // `json` lets the last of two equal keys win.
    return yaml.loadAll(text, null, { schema: SCHEMA, json: true })[0];
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    throw new ConfError(`it is not valid YAML: ${error.reason}`, error.mark && error.mark.line + 1);
  }
}
