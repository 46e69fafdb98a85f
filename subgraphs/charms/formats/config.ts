import type { Field } from './field.js';
import { type Scalar, resolvePlain } from './yaml.js';

const TYPES = ['STRING', 'INT', 'FLOAT', 'BOOLEAN', 'SECRET'] as const;

export type OptionType = (typeof TYPES)[number];

/** An integer that a double cannot hold is kept as its digits. */
export type OptionValue = string | number | boolean | null;

export interface Option {
  name: string;
  type: OptionType;
  description: string;
  default: OptionValue;
}

export function storable(value: Scalar): OptionValue {
  if (typeof value !== 'bigint') return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** The value as an option of that type holds it, or undefined if it does not fit. */
function coerce(value: Scalar | undefined, type: OptionType): Scalar | undefined {
  if (value == null) return value;
  if (type === 'STRING') return typeof value === 'string' ? value : undefined;
  if (type === 'SECRET') return typeof value === 'string' && /^(secret:|$)/.test(value) ? value : undefined;
  const unquoted = typeof value === 'string' ? resolvePlain(value) : value;
  if (type === 'BOOLEAN') return typeof unquoted === 'boolean' ? unquoted : undefined;
  if (type === 'INT') return typeof unquoted === 'bigint' ? unquoted : undefined;
  return typeof unquoted === 'bigint' || typeof unquoted === 'number' ? Number(unquoted) : undefined;
}

export function readOptionValue(field: Field, type: OptionType): OptionValue {
  const value = coerce(field.scalar, type);
  if (value !== undefined) return storable(value);
  const hint = type === 'STRING' && field.scalar !== undefined ? '; put it in quotes' : '';
  field.fault(
    type === 'SECRET'
      ? "must be a secret's URI, as in secret:ID"
      : `must be of type ${type.toLowerCase()}${hint}`,
  );
  return null;
}

/** Reads config.yaml. */
export function readConfig(root: Field): Option[] {
  const options = root.get('options');
  if (options.isAbsent) options.fault('is required');
  return options.entries().map(([name, field]) => {
    if (!field.isBlank && !field.isMapping) field.fault('must be a mapping');
    const written = field.get('type').text() || 'string';
    const type = TYPES.find((known) => known.toLowerCase() === written);
    if (!type) field.get('type').fault(`must be string, int, float, boolean or secret, not ${written}`);
    return {
      name,
      type: type ?? 'STRING',
      description: field.get('description').text() ?? '',
      default: type ? readOptionValue(field.get('default'), type) : null,
    };
  });
}
