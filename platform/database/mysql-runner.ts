import type { PoolConnection } from 'mysql2';
import type { DataSource, ObjectLiteral } from 'typeorm';
import type { MysqlDriver } from 'typeorm/driver/mysql/MysqlDriver.js';
import { MysqlQueryRunner } from 'typeorm/driver/mysql/MysqlQueryRunner.js';
import type { Terms } from './deadlines.js';
import type { Lease, MysqlPool } from './mysql-pool.js';
import type { Sql } from './sql.js';

/** TypeORM's query runner on a leased connection, so that every statement it sends has a deadline. */
export class MysqlRunner extends MysqlQueryRunner {
  private leasing: Promise<Lease> | undefined;
  private lease: Lease | undefined;

  constructor(
    source: DataSource,
    private readonly pool: MysqlPool,
    private readonly terms: Terms,
    private readonly since = performance.now(),
  ) {
    super(source.driver as MysqlDriver, 'master');
    this.manager = source.createEntityManager(this);
  }

  override async connect(): Promise<PoolConnection> {
    return (this.lease ?? (await this.borrow())).connection;
  }

  override async query<Result>(text: string, values?: ObjectLiteral, structured = false): Promise<Result> {
    if (this.isReleased) throw new Error('A statement was sent after its transaction had ended.');
    const lease = this.lease ?? (await this.borrow());
    return lease.guard(super.query(text, values, structured) as Promise<Result>);
  }

  /** As a prepared statement, which sends bytes as they are. */
  async executeBinary({ text, values }: Sql): Promise<void> {
    const lease = this.lease ?? (await this.borrow());
    await lease.guard(lease.connection.promise().execute(text, [...values]));
  }

  override release(): Promise<void> {
    if (!this.isReleased) this.lease?.release();
    return super.release();
  }

  private borrow(): Promise<Lease> {
    return (this.leasing ??= this.pool.lend(this.terms, this.since).then((lease) => (this.lease = lease)));
  }
}
