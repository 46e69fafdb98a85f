import { parseAuthorization } from '../../gateway/credentials.js';
import { ANONYMOUS, type Caller, asSystem } from '../../platform/caller.js';
import { PublicError, badInput, rateLimited } from '../../platform/errors.js';
import { HTTP_STATUS } from '../../platform/http/errors.js';
import type { BlogPayerInput } from '../../schema/generated/graph.js';
import type { RestCall } from '../conventions/call.js';
import { SpendBlogRequests } from './admission.generated.js';

export interface RateStanding {
  limit: number;
  remaining: number;
  /** Seconds since 1970. */
  reset: number;
}

export interface Admission {
  caller: Caller;
  rate: RateStanding;
  /** Gives the request back, once it has turned out to be a 304. */
  refund(): Promise<void>;
}

/** Reads the header and the query only. A cookie must never count, or JSON-P would hand its authority to any page. */
async function identify({ request, services, query }: RestCall): Promise<[Caller, BlogPayerInput]> {
  const credentials = parseAuthorization(request.headers.authorization);
  if (credentials) {
    const caller = await services.authenticator.signIn(credentials, request);
    return [caller, { login: caller.login }];
  }
  if (query.has('access_token'))
    throw badInput('Send the token in the Authorization header, not as access_token.');
  const clientSecret = query.get('client_secret');
  if (clientSecret === null) return [ANONYMOUS, { address: request.ip }];
  return [ANONYMOUS, { client: { clientId: query.get('client_id') ?? '', clientSecret } }];
}

async function spend(
  { services, identity, reply }: RestCall,
  payer: BlogPayerInput,
  cost: number,
): Promise<{ rate: RateStanding; refusal: string | null }> {
  const { spendBlogRequests } = await services.gateway.run(
    SpendBlogRequests,
    { payer, cost },
    asSystem(identity),
  );
  const { limit, remaining, resetsAt } = spendBlogRequests.requests;
  const reset = Date.parse(resetsAt) / 1000;
  reply
    .header('x-ratelimit-limit', limit)
    .header('x-ratelimit-remaining', remaining)
    .header('x-ratelimit-reset', reset);
  return { rate: { limit, remaining, reset }, refusal: spendBlogRequests.refusal };
}

/** Finds out who is asking, and charges them before any work is done, so that parallel requests cannot overdraw. */
export async function admit(call: RestCall, cost: 0 | 1): Promise<Admission> {
  const chargeAddress = async (error: unknown): Promise<never> => {
    if (error instanceof PublicError && HTTP_STATUS[error.code] < 500)
      await spend(call, { address: call.request.ip }, cost);
    throw error;
  };
  const [caller, payer] = await identify(call).catch(chargeAddress);
  if (caller.kind === 'user' && caller.tokenId !== null) {
    call.reply.header('x-oauth-scopes', caller.scopes.join(', ').toLowerCase());
  }
  const { rate, refusal } = await spend(call, payer, cost).catch(chargeAddress);
  if (refusal !== null) throw rateLimited(refusal, { reason: 'RATE_LIMIT' });
  return {
    caller,
    rate,
    async refund() {
      if (cost > 0) await spend(call, payer, -cost);
    },
  };
}
