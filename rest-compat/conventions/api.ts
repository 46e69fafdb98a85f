import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import type { z } from 'zod';
import type { DoorServices } from '../../gateway/services.js';
import type { Caller, RequestIdentity } from '../../platform/caller.js';
import type { PublicError } from '../../platform/errors.js';
import type { Operation } from '../../platform/graph/operation.js';
import { mediaTypeOf } from '../../platform/http/body.js';
import { maskHttpError } from '../../platform/http/errors.js';
import type { SettingGroup } from '../../platform/settings.js';
import { RestCall } from './call.js';

const TYPE_AND_SUBTYPE = /^[\w.+-]+\/[\w.+-]+$/;

/** What the OpenAPI descriptions and the access test are made from. */
export interface RouteSummary {
  method: HTTPMethods;
  /** Below the API's prefix, in Fastify's syntax. */
  path: string;
  summary: string;
  /** The GraphQL operations behind the route. */
  operations: readonly Operation[];
  /** Its query parameters: shapes that hold several, and names of optional ones that take any text. */
  query?: readonly (z.ZodObject | string)[];
  /** The shape of its JSON body, or the media type of another. */
  body?: z.ZodType | string;
  /** Its statuses on success, if not just 200. */
  statuses?: readonly number[];
  /** The media types of its answer, if not just JSON. */
  produces?: readonly string[];
}

export interface Route<Call extends RestCall = RestCall> extends RouteSummary {
  /** Returns the body, or `call.reply` once it has sent one itself. */
  handle(call: Call): Promise<unknown>;
}

/** What an API's OpenAPI description says of it as a whole. */
export interface ApiSummary {
  title: string;
  /** What its route table leaves unsaid. */
  description?: string;
  /** The prefixes that serve its routes, if it claims others only to refuse them. */
  prefixes?: readonly string[];
  /** The shape of its JSON errors, or the media type of others. */
  error?: z.ZodType | string;
  /** The ways to sign in, if not `bearer` and `basic`. */
  credentials?: readonly ('bearer' | 'basic' | 'certificate' | 'x-authentication')[];
}

export interface RestApi {
  name: string;
  /** The API is mounted once under each. */
  prefixes: readonly string[];
  about?: ApiSummary;
  settings?: SettingGroup;
  routes: readonly RouteSummary[];
  /** Answers in this API's own error format. The error is already safe to show. */
  sendError(error: PublicError, reply: FastifyReply): FastifyReply;
  /** Adds the routes. It also claims `/` and `/*`, or the API at the root would answer unknown paths. */
  mount(scope: FastifyInstance, services: DoorServices): void | Promise<void>;
}

/** The API with the longest prefix of `url`. */
export function apiServing(apis: readonly RestApi[], url: string): RestApi | undefined {
  const mounts = apis.flatMap((api) => api.prefixes.map((prefix) => ({ api, prefix })));
  return mounts
    .filter(({ prefix }) => url.startsWith(`${prefix}/`))
    .toSorted((first, second) => second.prefix.length - first.prefix.length)[0]?.api;
}

/** Fastify would refuse a type with no slash, such as Puppet's `s` or `pson`. That is for each API to judge. */
function hideOddContentType(request: FastifyRequest): void {
  if (request.headers['content-type'] !== undefined && !TYPE_AND_SUBTYPE.test(mediaTypeOf(request)))
    request.headers = { 'content-type': 'application/octet-stream' };
}

export async function mountApi(app: FastifyInstance, api: RestApi, services: DoorServices): Promise<void> {
  for (const prefix of api.prefixes) {
    await app.register(
      async (scope) => {
        scope.setErrorHandler((error, request, reply) => {
          // Headers meant for the answer that failed would misdescribe the error.
          for (const name of ['content-length', 'content-type', 'content-disposition', 'etag'])
            reply.removeHeader(name);
          return api.sendError(
            maskHttpError(error, { logger: services.logger, requestId: request.id }),
            reply,
          );
        });
        scope.addHook('onRequest', (request, _reply, done) => {
          hideOddContentType(request);
          done();
        });
        await api.mount(scope, services);
      },
      { prefix },
    );
  }
}

/** Adds routes whose caller comes from `identify`; by default, from the gateway's usual credentials. */
export function addRoutes(
  scope: FastifyInstance,
  services: DoorServices,
  routes: readonly Route[],
  identify: (request: FastifyRequest) => Promise<Caller> = (request) =>
    services.authenticator.identify(request),
): void {
  for (const route of routes) {
    scope.route({
      method: route.method,
      url: route.path,
      async handler(request, reply) {
        const identity: RequestIdentity = { caller: await identify(request), requestId: request.id };
        return route.handle(new RestCall(request, reply, identity, services));
      },
    });
  }
}
