import type { FormattedExecutionResult, GraphQLSchema } from 'graphql';
import type { ByteRange, Bytes, StoredBlob } from '../blobs/bytes.js';
import { BLOB_SOURCE, CountedGrants, blobOfKey, readGrant } from '../blobs/downloads.js';
import { ANONYMOUS, type RequestIdentity, asSystem } from '../caller.js';
import { Pager } from '../database/pager.js';
import { badInput, forbidden } from '../errors.js';
import { newId } from '../ids.js';
import { Allowance } from './allowance.js';
import { buildSchema } from './build-schema.js';
import { DocumentCache } from './document-cache.js';
import type { SubgraphEndpoint } from './endpoint.js';
import { formatError } from './masking.js';
import type { GraphRequest } from './operation.js';
import { Scheduler } from './scheduler.js';
import type { BaseContext, Job, SubgraphDefinition, SubgraphInstance, SubgraphServices } from './subgraph.js';

const sweepBlobs: Job<BaseContext> = {
  name: 'sweep-blobs',
  everyMs: 10 * 60_000,
  run: ({ blobs }) => blobs.sweep(),
};

/** A subgraph running in this process. */
export class LocalSubgraph implements SubgraphEndpoint {
  readonly schema: GraphQLSchema;
  private readonly countedGrants = new CountedGrants();
  private readonly instance: SubgraphInstance<BaseContext>;
  private readonly documents: DocumentCache;
  private readonly scheduler: Scheduler;
  private readonly jobs: readonly Job<BaseContext>[];

  constructor(
    private readonly definition: SubgraphDefinition,
    readonly services: SubgraphServices,
  ) {
    this.schema = buildSchema(definition);
    this.instance = definition.create(services);
    this.documents = new DocumentCache(this.schema);
    this.scheduler = new Scheduler(services.logger);
    this.jobs = [sweepBlobs, ...(this.instance.jobs ?? [])];
  }

  get gauges(): NonNullable<SubgraphInstance<BaseContext>['gauges']> {
    return this.instance.gauges ?? {};
  }

  async start(): Promise<void> {
    await this.instance.start?.(this.systemContext());
    for (const { name, everyMs } of this.jobs) this.scheduler.repeat(name, everyMs, () => this.runJob(name));
  }

  async runJob(name: string): Promise<void> {
    const job = this.jobs.find((candidate) => candidate.name === name);
    if (!job) throw new Error(`The ${this.services.subgraph} subgraph has no job named ${name}.`);
    await job.run(this.systemContext());
  }

  /** Fresh for every fetch, so that no loader is shared between callers. */
  createContext({ caller, requestId }: RequestIdentity, allowance = new Allowance()): BaseContext {
    // Spelled out, because spreading the services took a twentieth of a small read.
    const { subgraph, settings, logger, database, blobs, vault, signer, graph } = this.services;
    const pager = new Pager(database, allowance);
    const base = {
      subgraph,
      settings,
      logger,
      database,
      blobs,
      vault,
      signer,
      graph,
      caller:
        caller.kind === 'user' && caller.macaroon && !this.definition.takesMacaroons ? ANONYMOUS : caller,
      requestId,
      pager,
      allowance,
    };
    return this.instance.createContext(base);
  }

  async execute(
    request: GraphRequest,
    identity: RequestIdentity,
    allowance?: Allowance,
  ): Promise<FormattedExecutionResult> {
    const context = this.createContext(identity, allowance);
    const { data, errors } = await context.allowance.watch(this.documents.execute(request, context));
    return errors ? { data, errors: errors.map((error) => formatError(error, context)) } : { data };
  }

  async stage(bytes: AsyncIterable<Buffer>, identity: RequestIdentity): Promise<StoredBlob> {
    const limit = this.instance.uploadLimit?.(this.createContext(identity));
    if (limit === undefined) throw badInput(`The ${this.services.subgraph} subgraph takes no uploads.`);
    return this.services.blobs.stage(bytes, identity.caller, limit);
  }

  async open(token: string, range: ByteRange | null): Promise<Bytes> {
    const grant = readGrant(this.services.signer, token);
    const { subgraph, source, key } = grant;
    if (subgraph !== this.services.subgraph) throw forbidden('This download token is for another subgraph.');
    if (source === BLOB_SOURCE) return this.services.blobs.download(blobOfKey(key), range);
    const open = this.instance.byteSources?.[source];
    if (!open) throw new Error(`The ${subgraph} subgraph has no byte source named ${source}.`);
    return open(key, range, () => this.countedGrants.isNew(grant, range));
  }

  async close(): Promise<void> {
    await this.scheduler.stop();
    await this.instance.stop?.(this.systemContext());
  }

  private systemContext(): BaseContext {
    return this.createContext(asSystem({ requestId: newId() }));
  }
}
