// Apollo Server over HTTP, within an allowance: for the gateway and for a subgraph in its own process.
import type { ApolloServer, ApolloServerPlugin } from '@apollo/server';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyReply } from 'fastify';
import type { FormattedExecutionResult } from 'graphql';
import { PublicError } from '../errors.js';
import type { Allowance } from './allowance.js';
import { type AnswerMemory, bodyOf } from './answer-memory.js';

export interface Metered {
  allowance: Allowance;
}

const largeAnswers = new WeakMap<Allowance, FormattedExecutionResult>();

/** Takes a large answer from Apollo, which would write it all at once. It must be the last plugin. */
export function largeAnswerPlugin<Context extends Metered>(): ApolloServerPlugin<Context> {
  return {
    requestDidStart: async () => ({
      async willSendResponse({ response: { body }, contextValue }) {
        if (body.kind !== 'single') return;
        const { allowance } = contextValue;
        const { errors, data } = body.singleResult;
        try {
          allowance.chargeFor('sent', data);
        } catch {
          // The allowance has recorded its refusal, which `answerWithin` sends.
        }
        if (!allowance.isLarge && !allowance.refusal) return;
        largeAnswers.set(allowance, { errors, data });
        body.singleResult = {};
      },
    }),
  };
}

/** The body to send. A refused operation gets its one error, and no part of its data. */
export async function answerWithin<Context extends Metered>(
  memory: AnswerMemory,
  apollo: ApolloServer<Context>,
  context: Context,
  reply: FastifyReply,
): Promise<unknown> {
  const { allowance } = context;
  const handle = fastifyApolloHandler(apollo, { context: async () => context });
  try {
    const text: unknown = await allowance.watch(handle.call(reply.server, reply.request, reply));
    const large = largeAnswers.get(allowance);
    largeAnswers.delete(allowance);
    return large ? bodyOf(reply, await memory.write(large, allowance.limits)) : text;
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    allowance.refuse(error);
    reply.type('application/json; charset=utf-8');
    const message =
      error.message + (allowance.writes ? ' The changes that it had made by then are kept.' : '');
    return { errors: [{ message, extensions: { code: error.code, ...error.details } }] };
  } finally {
    memory.close(allowance, reply.raw);
  }
}
