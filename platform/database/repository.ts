import {
  type DeleteResult,
  type FindOptionsWhere,
  type InsertQueryBuilder,
  InsertResult,
  type ObjectLiteral,
  type QueryRunner,
  Repository,
  UpdateResult,
} from 'typeorm';
import { invalidField } from '../errors.js';
import { isLongerThan } from '../text.js';
import { insertBatches, requireRoom } from './batches.js';
import type { Column } from './columns.js';
import type { Engine } from './engines.js';
import { type Entity, shapeOf } from './entity.js';

type Finders = 'find' | 'findBy' | 'findOne' | 'findOneBy' | 'count' | 'countBy' | 'exists' | 'existsBy';

/** TypeORM's repository without its writes, which belong in a transaction. */
export type ReadingRepository<Row extends object> = Pick<
  Repository<Row>,
  Finders | 'sum' | 'minimum' | 'maximum' | 'createQueryBuilder'
>;

/** A list means any of them. */
export type Criteria<Row> = FindOptionsWhere<Row> | FindOptionsWhere<Row>[];

type NumberColumn<Row> = { [Name in keyof Row]: Row[Name] extends number ? Name : never }[keyof Row] & string;

/** TypeORM's repository in a transaction, typed more strictly: an insert takes whole rows. */
export interface WritingRepository<Row extends object> extends ReadingRepository<Row> {
  /** Reads a row and holds it until the commit. */
  lockOneBy(where: Criteria<Row>): Promise<Row | null>;
  /** Takes any number of rows, none included. */
  insert(rows: Row | readonly Row[]): Promise<InsertResult>;
  /** Overwrites rows with the same primary key. Not for tables with a unique index. */
  upsert(rows: Row | readonly Row[]): Promise<InsertResult>;
  /** Skips undefined changes. `affected` counts the rows matched. */
  update(where: Criteria<Row>, changes: Partial<Row>): Promise<UpdateResult>;
  increment(where: FindOptionsWhere<Row>, column: NumberColumn<Row>, amount: number): Promise<UpdateResult>;
  delete(where: Criteria<Row>): Promise<DeleteResult>;
  deleteAll(): Promise<DeleteResult>;
}

/** A value as it will be sent. SQLite would take a length that MySQL refuses. */
export function storedValue(name: string, { kind, length, nullable }: Column, value: unknown): unknown {
  if (length !== undefined && typeof value === 'string' && isLongerThan(value, length))
    throw invalidField(name, `The ${name} is longer than ${length} characters.`);
  return kind === 'json' && !(nullable && value === null) ? JSON.stringify(value) : value;
}

/** Makes both engines refuse the same writes, with words for the caller. */
export class CheckedRepository extends Repository<ObjectLiteral> {
  constructor(
    private readonly entity: Entity,
    runner: QueryRunner,
    private readonly engine: Engine,
  ) {
    super(entity, runner.manager, runner);
  }

  lockOneBy(where: Criteria<ObjectLiteral>): Promise<ObjectLiteral | null> {
    // SQLite has one writer at a time, so needs no lock.
    return this.findOne({
      where,
      lock: this.engine.dialect === 'mysql' ? { mode: 'pessimistic_write' } : undefined,
    });
  }

  override insert(rows: ObjectLiteral | ObjectLiteral[]): Promise<InsertResult> {
    return this.inBatches(rows, (query) => query);
  }

  override upsert(rows: ObjectLiteral | ObjectLiteral[]): Promise<InsertResult> {
    const { columns, primaryKey } = shapeOf(this.entity);
    return this.inBatches(rows, (query) => query.orUpdate(Object.keys(columns), [...primaryKey]));
  }

  override async update(where: Criteria<ObjectLiteral>, changes: ObjectLiteral): Promise<UpdateResult> {
    const names = Object.keys(shapeOf(this.entity).columns).filter((name) => changes[name] !== undefined);
    if (names.length === 0) return Object.assign(new UpdateResult(), { affected: await this.countBy(where) });
    this.checkedValues(changes);
    return super.update(where, Object.fromEntries(names.map((name) => [name, changes[name]])));
  }

  private async inBatches(
    rows: ObjectLiteral | ObjectLiteral[],
    finish: (query: InsertQueryBuilder<ObjectLiteral>) => InsertQueryBuilder<ObjectLiteral>,
  ): Promise<InsertResult> {
    for (const batch of insertBatches([rows].flat(), (row) => this.checkedValues(row))) {
      const query = this.manager.createQueryBuilder().insert().into<ObjectLiteral>(this.entity);
      await finish(query.values(batch).updateEntity(false).callListeners(false)).execute();
    }
    return new InsertResult();
  }

  private checkedValues(row: ObjectLiteral): unknown[] {
    const { columns } = shapeOf(this.entity);
    const values = Object.entries(columns).map(([name, column]) => storedValue(name, column, row[name]));
    requireRoom(this.engine, values);
    return values;
  }
}
