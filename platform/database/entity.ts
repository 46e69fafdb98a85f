import { type ValueTransformer, getMetadataArgsStorage } from 'typeorm';
import type { Column, TableShape } from './columns.js';

/** A class with TypeORM's `@Entity`, which is also the type of its rows. */
export type Entity<Row extends object = object> = new () => Row;

/** For a text column whose JSON may itself be `null`, which `simple-json` would store as NULL. */
export const anyJson: ValueTransformer = {
  to: (value: unknown) => JSON.stringify(value),
  from: (stored: string) => JSON.parse(stored) as unknown,
};

// Entities use only types that both engines know. A migration picks each engine's widest form of the kind.
const KINDS: Record<string, Column['kind']> = {
  varchar: 'string',
  bigint: 'integer',
  double: 'real',
  boolean: 'boolean',
  text: 'text',
  'simple-json': 'json',
  blob: 'bytes',
};

const shapes = new WeakMap<Entity, TableShape & { name: string }>();

/** An entity's metadata in the terms of migrations and backups. It needs no connection. */
export function shapeOf(entity: Entity): TableShape & { name: string } {
  const known = shapes.get(entity);
  if (known) return known;
  const declared = getMetadataArgsStorage();
  const name = declared.filterTables(entity)[0]?.name;
  if (name === undefined) throw new TypeError(`${entity.name} needs @Entity with the name of its table.`);
  const own = declared.filterColumns([entity, Object.getPrototypeOf(entity) as Entity]);
  const columns = own.map(({ propertyName, options }): [string, Column] => {
    const kind = options.transformer === anyJson ? 'json' : KINDS[String(options.type)];
    if (!kind)
      throw new TypeError(`${name}.${propertyName} must be one of ${Object.keys(KINDS).join(', ')}.`);
    const length = options.length ? Number(options.length) : undefined;
    return [propertyName, { kind, length, nullable: options.nullable }];
  });
  const primaryKey = own.filter(({ options }) => options.primary).map(({ propertyName }) => propertyName);
  const indexed = (unique: boolean): TableShape['indexes'] =>
    Object.fromEntries(
      declared
        .filterIndices(entity)
        .filter((index) => Boolean(index.unique) === unique)
        .map((index) => [index.name?.slice(name.length + 1), index.columns as string[]]),
    );
  const shape = {
    name,
    columns: Object.fromEntries(columns),
    primaryKey,
    indexes: indexed(false),
    unique: indexed(true),
  };
  shapes.set(entity, shape);
  return shape;
}
