import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import type { RequestIdentity } from '../../platform/caller.js';
import { coreSettings } from '../../platform/core-settings.js';
import type { Operation } from '../../platform/graph/operation.js';
import { queryOf } from '../../platform/http/query.js';

/** One REST request on its way to becoming GraphQL operations. */
export class RestCall {
  private parsedQuery: URLSearchParams | undefined;

  constructor(
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
    readonly identity: RequestIdentity,
    readonly services: DoorServices,
  ) {}

  get query(): URLSearchParams {
    return (this.parsedQuery ??= queryOf(this.request.url));
  }

  /** Where this client reaches us, for absolute links. */
  get publicUrl(): string {
    return (
      this.services.settings.of(coreSettings).publicUrl ?? `${this.request.protocol}://${this.request.host}`
    );
  }

  /** A decoded parameter of the route's path; `*` for a wildcard. */
  param(name: string): string {
    const value = (this.request.params as Record<string, string | undefined>)[name];
    if (value === undefined) throw new Error(`The route has no parameter named ${name}.`);
    return value;
  }

  /** Runs an operation as the caller. Any error is thrown, so a failure never looks like an empty answer. */
  run<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Result> {
    return this.services.gateway.run(operation, variables, this.identity, this.reply.raw);
  }
}
