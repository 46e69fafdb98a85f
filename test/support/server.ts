import { randomBytes } from 'node:crypto';
import { Mutex } from 'async-mutex';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import type { Doors } from '../../server/doors.js';
import { startSingle } from '../../server/single.js';
import { startGateway, startSubgraph } from '../../server/split.js';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import type { Database } from '../../platform/database/database.js';
import type { LocalSubgraph } from '../../platform/graph/local-subgraph.js';
import { Scheduler } from '../../platform/graph/scheduler.js';
import { createLogger } from '../../platform/logging.js';
import { Settings } from '../../platform/settings.js';
import { freePort } from '../../scripts/mariadb.js';
import { TestClient } from './client.js';
import { scratchDatabase, scratchFolder } from './scratch.js';

export const ADMIN_PASSWORD = 'the admin passphrase';
export const ADMIN_TOKEN = 'ad'.repeat(32);
export const USER_PASSWORD = 'a long passphrase';

// Background jobs wait while statements are being counted, or theirs would be counted too.
const betweenJobs = new Mutex();
const repeat = Reflect.get(Scheduler.prototype, 'repeat');
const gated = new WeakSet();
Scheduler.prototype.repeat = function (job, everyMs, run, delayMs) {
  const gatedRun = gated.has(run) ? run : () => betweenJobs.runExclusive(run);
  gated.add(gatedRun);
  repeat.call(this, job, everyMs, gatedRun, delayMs);
};

type Flags = Record<string, string | number | boolean | undefined>;

export interface ServerOptions {
  /** By setting key: `{ private: true }`. */
  flags?: Flags;
  /** `split` runs each subgraph as its own Apollo Server over HTTP. FLEETGRAPH_TEST_TOPOLOGY sets the default. */
  topology?: 'single' | 'split';
  /** In a split server, gives each subgraph a SQLite database of its own. */
  separateDatabases?: boolean;
}

/** A real server on loopback, with its own data folder and its own database on the engine under test. */
export class TestServer {
  readonly data = scratchFolder();
  readonly logs: any[] = [];
  readonly anonymous = this.as(undefined);
  readonly admin = this.as(ADMIN_TOKEN);
  readonly flags: Flags;
  readonly topology;
  private readonly separateDatabases;
  doors!: Doors;
  /** In a split server, each subgraph's address and its own way to stop. */
  readonly parts = new Map<string, { url: string; stop(): Promise<void> }>();
  private subgraphs: readonly LocalSubgraph[] = [];
  private stops: (() => Promise<void>)[] = [];
  private scratch?: Awaited<ReturnType<typeof scratchDatabase>>;
  readonly masterKey = randomBytes(32).toString('hex');

  constructor({ flags, topology, separateDatabases }: ServerOptions = {}) {
    this.separateDatabases = separateDatabases;
    // On a loaded machine, a queue of writers may need longer than the default.
    this.flags = {
      databaseTimeout: 60,
      port: 0,
      puppetPort: 0,
      inventoryPort: 0,
      caKeyBits: 2048,
      data: this.data,
      ...flags,
    };
    this.topology = topology ?? process.env.FLEETGRAPH_TEST_TOPOLOGY ?? 'single';
  }

  get url() {
    return this.doors.url;
  }

  async start() {
    if (!('database' in this.flags)) {
      this.scratch = await scratchDatabase();
      this.flags.database = this.scratch.url;
    }
    const logger = createLogger('info', { write: (line) => this.log(line) });
    await (this.topology === 'split' ? this.startSplit(logger) : this.startSingle(logger));
    return this;
  }

  async stop() {
    for (const stop of this.stops.splice(0).toReversed()) await stop();
  }

  /** Stops and starts on the same data, on new ports, with any flags changed. */
  async restart(flags: Flags = {}) {
    await this.stop();
    Object.assign(this.flags, flags);
    await this.start();
  }

  async remove() {
    await this.stop();
    await this.scratch?.drop();
  }

  as(token: string | undefined) {
    return new TestClient(() => this.url, token);
  }

  /** Makes a user with USER_PASSWORD, and gives a client that holds a token of theirs. */
  async addUser(login: string, roles: string[] = [], scopes?: string[]) {
    const { createToken } = await this.admin.query(
      `mutation ($login: String!, $password: String!, $roles: [Role!], $scopes: [TokenScope!]) {
        createUser(input: { login: $login, password: $password, roles: $roles }) { login }
        createToken(input: { login: $login, scopes: $scopes }) { secret }
      }`,
      { login, password: USER_PASSWORD, roles, scopes },
    );
    return this.as(createToken.secret);
  }

  /** For running a job now, and for looking at or damaging stored rows. */
  subgraph(name: string) {
    return this.subgraphs.find(({ services }) => services.subgraph === name)!;
  }

  /** The SQL statements that `work` causes, with no quotes around names. */
  statementsOf(work: () => Promise<unknown>) {
    return betweenJobs.runExclusive(() => this.recordStatements(work));
  }

  private async recordStatements(work: () => Promise<unknown>) {
    const statements: string[] = [];
    const databases = new Set<Database>(this.subgraphs.map(({ services }) => services.database));
    const stops = [...databases].map((database) =>
      database.onStatement((text) => statements.push(text.replaceAll(/[`"]/g, ''))),
    );
    await work().finally(() => stops.forEach((stop) => stop()));
    return statements;
  }

  private log(line: string) {
    const entry = JSON.parse(line);
    this.logs.push(entry);
    if (process.env.FLEETGRAPH_TEST_LOG && entry.level !== 'info') process.stderr.write(line);
  }

  private settings(flags: Flags = {}, variables = {}) {
    const secrets = { FLEETGRAPH_ADMIN_PASSWORD: ADMIN_PASSWORD, FLEETGRAPH_ADMIN_TOKEN: ADMIN_TOKEN };
    return new Settings({ ...this.flags, ...flags }, { ...secrets, ...variables });
  }

  private async startSingle(logger) {
    const server = await startSingle(this.settings(), logger);
    this.doors = server;
    this.subgraphs = server.subgraphs;
    this.stops.push(() => server.stop());
  }

  private async startSplit(logger) {
    const ports = new Map<string, number>();
    for (const { name } of subgraphDefinitions) ports.set(name, await freePort());
    const subgraphUrls = [...ports].map(([name, port]) => `${name}=http://127.0.0.1:${port}`).join(',');
    const shared = { FLEETGRAPH_MASTER_KEY: this.masterKey };
    const subgraphs: LocalSubgraph[] = [];
    for (const [name, port] of ports) {
      const own = this.separateDatabases && { data: `${this.data}/${name}`, database: undefined };
      const part = await startSubgraph(name, this.settings({ port, subgraphUrls, ...own }, shared), logger);
      this.parts.set(name, part);
      subgraphs.push(part.subgraph);
      this.stops.push(() => part.stop());
    }
    this.subgraphs = subgraphs;
    const gateway = await startGateway(this.settings({ subgraphUrls }, shared), logger);
    this.doors = gateway;
    this.stops.push(() => gateway.stop());
  }
}

/** A server for one test. */
export function startServer(options?: ServerOptions) {
  const server = new TestServer(options);
  onTestFinished(() => server.remove());
  return server.start();
}

/** One server for the enclosing file or `describe`. Tests that share it use their own names for what they store. */
export function useServer(options?: ServerOptions) {
  const server = new TestServer(options);
  beforeAll(async () => {
    await server.start();
  });
  afterAll(() => server.remove());
  return server;
}
