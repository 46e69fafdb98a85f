import { Ajv } from 'ajv';
import { isRecord } from '../../../platform/text.js';
import type { Field } from './field.js';

export interface Action {
  name: string;
  description: string;
  /** A JSON Schema. */
  params: Record<string, unknown>;
  parallel?: boolean;
  executionGroup?: string | null;
}

/** All other keys of an action belong to its schema. */
const OWN_KEYS = ['description', 'title', 'params', 'parallel', 'execution-group'];

const ACTION_NAME = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/;

// Only ever checks schemas against the meta-schema: no user's schema is compiled or kept.
const schemas = new Ajv({ allErrors: true, logger: false });

function hasReference(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(hasReference);
  if (!isRecord(value)) return false;
  return '$ref' in value || '$schema' in value || Object.values(value).some(hasReference);
}

function checkSchema(schema: Record<string, unknown>, field: Field): void {
  if (hasReference(schema)) return field.fault('may not use $ref or $schema');
  if (schemas.validateSchema(schema) === true) return;
  const reported = new Set<string>();
  for (const { instancePath, message } of schemas.errors ?? []) {
    // Juju reads draft 4, in which these two are booleans.
    if (/\/exclusiveM(in|ax)imum$/.test(instancePath) || reported.has(instancePath)) continue;
    reported.add(instancePath);
    field.fault(`is not a valid JSON Schema: ${instancePath.replace(/^\/properties/, '/params')} ${message}`);
  }
}

/** Reads actions.yaml. */
export function readActions(root: Field): Action[] {
  return root.entries().map(([name, field]) => {
    if (!ACTION_NAME.test(name)) field.fault('needs a name of lower-case letters, digits and inner hyphens');
    const copied = field.entries().filter(([key]) => !OWN_KEYS.includes(key));
    const params = {
      type: 'object',
      properties: field.get('params').json() ?? {},
      ...Object.fromEntries(copied.map(([key, value]) => [key, value.json()])),
    };
    checkSchema(params, field);
    return {
      name,
      description: field.get('description').text() ?? 'No description',
      params,
      parallel: field.get('parallel').boolean(),
      executionGroup: field.get('execution-group').text(),
    };
  });
}
