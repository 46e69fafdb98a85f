import { parseAuthorization } from '../../gateway/credentials.js';
import { ANONYMOUS, type Caller, asSystem } from '../../platform/caller.js';
import { PublicError, rateLimited, unauthenticated } from '../../platform/errors.js';
import type { QuotaInput } from '../../schema/generated/graph.js';
import type { RestCall } from '../conventions/call.js';
import { IsOAuthClient, SpendQuota } from './admission.generated.js';
import { blogApiSettings } from './settings.js';

const CREATING_METHODS = new Set(['POST', 'PUT', 'PATCH']);

/** Whose hourly limit a request counts against. */
interface Payer {
  caller: Caller;
  /** Completes "API rate limit exceeded for ...", and names the quota. */
  name: string;
  known: boolean;
}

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

function addressOf({ request }: RestCall): Payer {
  return { caller: ANONYMOUS, name: request.ip.replace(/^::ffff:(?=\d+\.)/, ''), known: false };
}

/** Reads the header and the query only. A cookie must never count, or JSON-P would hand its authority to any page. */
async function identify(call: RestCall): Promise<Payer> {
  const { request, services, query } = call;
  const credentials = parseAuthorization(request.headers.authorization);
  if (credentials) {
    const caller = await services.authenticator.signIn(credentials, request);
    return { caller, name: `user ${caller.login}`, known: true };
  }
  const clientSecret = query.get('client_secret');
  if (clientSecret === null) return addressOf(call);
  const client = { clientId: query.get('client_id') ?? '', clientSecret };
  const { isOAuthClient } = await services.gateway.run(IsOAuthClient, { client }, asSystem(call.identity));
  if (!isOAuthClient) throw unauthenticated('Bad credentials', { reason: 'BAD_CREDENTIALS' });
  return { caller: ANONYMOUS, name: `application ${client.clientId}`, known: true };
}

async function spend(
  call: RestCall,
  quota: QuotaInput,
  cost: number,
): Promise<RateStanding & { granted: boolean }> {
  const { spendQuota } = await call.services.gateway.run(
    SpendQuota,
    { quota, cost },
    asSystem(call.identity),
  );
  const { granted, remaining, resetsAt } = spendQuota;
  return { granted, limit: quota.limit, remaining, reset: Date.parse(resetsAt) / 1000 };
}

async function spendHourly(call: RestCall, { name, known }: Payer, cost: number): ReturnType<typeof spend> {
  const { blogRateLimit, blogAnonymousRateLimit } = call.services.settings.of(blogApiSettings);
  const limit = known ? blogRateLimit : blogAnonymousRateLimit;
  const standing = await spend(call, { name: `blog requests ${name}`, limit, windowSeconds: 3600 }, cost);
  call.reply
    .header('x-ratelimit-limit', limit)
    .header('x-ratelimit-remaining', standing.remaining)
    .header('x-ratelimit-reset', standing.reset);
  return standing;
}

async function guardAgainstAbuse(call: RestCall, { name }: Payer): Promise<void> {
  const limit = call.services.settings.of(blogApiSettings).blogWritesPerMinute;
  const { granted, reset } = await spend(call, { name: `blog writes ${name}`, limit, windowSeconds: 60 }, 1);
  if (granted) return;
  call.reply
    .header('retry-after', Math.max(Math.ceil(reset - Date.now() / 1000), 1))
    .header('connection', 'close');
  throw rateLimited(
    'You have triggered an abuse detection mechanism and have been temporarily blocked from content creation. Please retry your request again later.',
    { reason: 'ABUSE_LIMIT' },
  );
}

/** Finds out who is asking, and charges them before any work is done, so that parallel requests cannot overdraw. */
export async function admit(call: RestCall, cost: 0 | 1): Promise<Admission> {
  const payer = await identify(call).catch(async (error: unknown) => {
    if (error instanceof PublicError && error.code !== 'UNAVAILABLE')
      await spendHourly(call, addressOf(call), cost);
    throw error;
  });
  const { caller } = payer;
  if (caller.kind === 'user' && caller.tokenId !== null) {
    call.reply.header('x-oauth-scopes', caller.scopes.join(', ').toLowerCase());
  }
  const { granted, ...rate } = await spendHourly(call, payer, cost);
  if (!granted) {
    const advice =
      " (But here's the good news: Authenticated requests get a higher rate limit. Check out the documentation for more details.)";
    throw rateLimited(`API rate limit exceeded for ${payer.name}.${payer.known ? '' : advice}`, {
      reason: 'RATE_LIMIT',
    });
  }
  if (cost > 0 && caller.kind === 'user' && CREATING_METHODS.has(call.request.method))
    await guardAgainstAbuse(call, payer);
  return {
    caller,
    rate,
    async refund() {
      if (cost > 0) await spendHourly(call, payer, -cost);
    },
  };
}
