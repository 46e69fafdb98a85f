import { badInput } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';
import { quoted } from '../rules/names.js';

/** A `document` takes a dotted path, and `json` is any value, compared whole. */
export type Kind = 'string' | 'number' | 'boolean' | 'time' | 'tags' | 'json' | 'document';

const OF_A_NODE = { certname: 'string', environment: 'string' } as const;

export const FIELDS = {
  resources: {
    ...OF_A_NODE,
    type: 'string',
    title: 'string',
    exported: 'boolean',
    tags: 'tags',
    file: 'string',
    line: 'number',
    resource: 'string',
    parameters: 'document',
  },
  inventory: { ...OF_A_NODE, timestamp: 'time', facts: 'document', trusted: 'document' },
  facts: { ...OF_A_NODE, name: 'string', value: 'json' },
  fact_contents: { ...OF_A_NODE, name: 'string', path: 'json', value: 'json' },
  nodes: {
    certname: 'string',
    deactivated: 'time',
    expired: 'time',
    facts_environment: 'string',
    facts_timestamp: 'time',
    catalog_environment: 'string',
    catalog_timestamp: 'time',
    report_environment: 'string',
    report_timestamp: 'time',
    cached_catalog_status: 'string',
    latest_report_hash: 'string',
    latest_report_status: 'string',
    latest_report_noop: 'boolean',
    latest_report_noop_pending: 'boolean',
    latest_report_corrective_change: 'boolean',
    latest_report_job_id: 'string',
  },
  fact_names: { name: 'string' },
  environments: { name: 'string' },
} as const satisfies Record<string, Record<string, Kind>>;

export type Entity = keyof typeof FIELDS;

/** A row of any entity. `active` is whether its node is, and no query can select it. */
export type Row = Record<string, unknown>;

export interface Field {
  /** As it was written, which is also its key in an answer. */
  name: string;
  column: string;
  /** Below the column. A number is a position in an array. */
  path: (string | number)[];
  kind: Kind;
}

export function readEntity(name: unknown): Entity {
  if (typeof name === 'string' && Object.hasOwn(FIELDS, name)) return name as Entity;
  throw badInput(
    `The entity ${shown(name)} is not supported. Query one of ${Object.keys(FIELDS).join(', ')}.`,
  );
}

export function hasColumn(entity: Entity, column: string): boolean {
  return Object.hasOwn(FIELDS[entity], column);
}

/** Part of a query, for a message. */
export function shown(part: unknown): string {
  return typeof part === 'string' ? quoted(part) : (JSON.stringify(part) ?? 'nothing').slice(0, 80);
}

export function readField(entity: Entity, name: unknown): Field {
  const kinds: Record<string, Kind> = FIELDS[entity];
  const [written = ''] = typeof name === 'string' ? name.split('.', 1) : [];
  const column = written === 'tag' ? 'tags' : written;
  const kind = hasColumn(entity, column) ? kinds[column] : undefined;
  if (typeof name !== 'string' || !kind || (name !== written && kind !== 'document'))
    throw badInput(
      `${shown(name)} is not a field of ${entity}. Its fields are ${Object.keys(kinds).join(', ')}.`,
    );
  if (/^(facts\.)?trusted\.external\./.test(name))
    throw badInput(`${quoted(name)} is not supported: external trusted data is not stored.`);
  return { name, column, kind, path: readPath(name, written.length) };
}

function readPath(name: string, start: number): Field['path'] {
  if (name.includes('.match(')) throw badInput(`match() is not supported, in ${quoted(name)}.`);
  const step = /\."([^"]*)"|\.([^."[]+)|\[(\d+)\]/y;
  const path: Field['path'] = [];
  for (step.lastIndex = start; step.lastIndex < name.length;) {
    const match = step.exec(name);
    if (!match) throw badInput(`${quoted(name)} is not a path such as facts.disks."a.b".parts[0].`);
    path.push(match[1] ?? match[2] ?? Number(match[3]));
  }
  return path;
}

/** Undefined where the path leads nowhere, which a test tells apart from a stored null. */
export function valueAt(row: Row, { column, path }: Field): unknown {
  let value = row[column];
  for (const key of path) {
    if (typeof key === 'number') value = Array.isArray(value) ? value[key] : undefined;
    else value = isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value;
}
