import { ApolloServer } from '@apollo/server';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Caller, RequestIdentity } from '../caller.js';
import { unauthenticated } from '../errors.js';
import { bodyStream, readJson } from '../http/body.js';
import { sendGraphError } from '../http/errors.js';
import { isRecord } from '../text.js';
import { MIB } from '../units.js';
import { Allowance } from './allowance.js';
import { AnswerMemory } from './answer-memory.js';
import { answerWithin, largeAnswerPlugin } from './apollo-answers.js';
import { apolloOptions, errorPlugin, offlinePlugins } from './apollo.js';
import type { LocalSubgraph } from './local-subgraph.js';
import { formatError } from './masking.js';
import { LIMITS_HEADER, OBJECTS_HEADER } from './remote-subgraph.js';
import { IDENTITY_HEADER, verifyIdentity } from './signed-identity.js';
import type { BaseContext } from './subgraph.js';

// Above every limit at the public doors, so that a request which passed those passes here.
const MAX_FETCH_BYTES = 256 * MIB;

/** Checks the credentials that another router forwarded. Without one, only signed callers are served. */
export type ForwardedAuthenticator = (request: FastifyRequest) => Promise<Caller>;

/** Serves one subgraph as its own Apollo Server, with its upload and download doors. */
export async function mountSubgraph(
  app: FastifyInstance,
  subgraph: LocalSubgraph,
  authenticate: ForwardedAuthenticator | null,
): Promise<void> {
  const { settings, signer, logger, subgraph: name } = subgraph.services;
  const memory = new AnswerMemory(settings, logger);
  const apollo = new ApolloServer<BaseContext>({
    ...apolloOptions(logger),
    schema: subgraph.schema,
    plugins: [...offlinePlugins(), errorPlugin<BaseContext>(formatError), largeAnswerPlugin()],
  });
  await apollo.start();
  app.addHook('onClose', () => apollo.stop());
  app.setErrorHandler((error, request, reply) =>
    sendGraphError(reply, error, { logger, requestId: request.id }),
  );

  async function identify(request: FastifyRequest): Promise<RequestIdentity> {
    const signed = request.headers[IDENTITY_HEADER];
    if (typeof signed === 'string') return verifyIdentity(signer, name, signed);
    if (!authenticate) throw unauthenticated('This subgraph serves only the gateway. See --external-router.');
    return { caller: await authenticate(request), requestId: request.id };
  }

  /** Call after `identify`. The gateway names its limits, and fleetgraph's other parts have none. */
  function allowanceFor({ headers, body }: FastifyRequest): Allowance {
    if (headers[IDENTITY_HEADER] === undefined) return memory.open();
    if (headers[LIMITS_HEADER] === undefined) return new Allowance();
    const [bytes = 0, objects = 0] = String(headers[LIMITS_HEADER]).split(' ').map(Number);
    const urgent = isRecord(body) && String(body.query).startsWith('mutation');
    return memory.open({ limits: { bytes, objects }, urgent });
  }

  app.post('/graphql', async (request, reply) => {
    const identity = await identify(request);
    request.body = await readJson(request, MAX_FETCH_BYTES, Infinity);
    const context = subgraph.createContext(identity, allowanceFor(request));
    const answer = await answerWithin(memory, apollo, context, reply);
    if (!context.allowance.refusal) reply.header(OBJECTS_HEADER, context.allowance.objects);
    return answer;
  });

  app.post('/upload', async (request) => subgraph.stage(bodyStream(request), await identify(request)));

  app.get<{ Querystring: { token?: string; start?: string; end?: string } }>('/download', ({ query }) => {
    const range = query.start === undefined ? null : { start: Number(query.start), end: Number(query.end) };
    return subgraph.open(String(query.token), range);
  });
}
