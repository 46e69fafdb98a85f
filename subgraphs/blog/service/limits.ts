import { requireSystem } from '../../../platform/access.js';
import { asSystem } from '../../../platform/caller.js';
import { forbidden, rateLimited, unauthenticated } from '../../../platform/errors.js';
import type {
  BlogAdmission,
  BlogLimits,
  BlogPayerInput,
  OAuthClientInput,
  RateLimit,
} from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { blogSettings } from '../settings.js';
import { IsOAuthClient, SpendQuota } from './neighbours.generated.js';

type Standing = RateLimit & { granted: boolean };

/** Whose limit a request counts against. */
interface Payer {
  /** Completes "API rate limit exceeded for ...", and names the quota. */
  name: string;
  known: boolean;
}

async function payerOf(context: Context, { login, client, address }: BlogPayerInput): Promise<Payer> {
  if (login) return { name: `user ${login}`, known: true };
  if (client) {
    const { isOAuthClient } = await context.graph.run(IsOAuthClient, { client }, asSystem(context));
    if (!isOAuthClient) throw unauthenticated('Bad credentials', { reason: 'BAD_CREDENTIALS' });
    return { name: `application ${client.clientId}`, known: true };
  }
  if (!address) throw forbidden("A node's certificate counts for nothing in the blog API. Ask without it.");
  return { name: address.replace(/^::ffff:(?=\d+\.)/, ''), known: false };
}

async function spend(
  context: Context,
  quota: { name: string; limit: number; windowSeconds: number },
  cost: number,
): Promise<Standing> {
  const { spendQuota } = await context.graph.run(SpendQuota, { quota, cost }, asSystem(context));
  return { ...spendQuota, limit: quota.limit, resetsAt: Date.parse(spendQuota.resetsAt) };
}

function spendHourly(context: Context, { name, known }: Payer, cost: number): Promise<Standing> {
  const { blogRateLimit, blogAnonymousRateLimit } = context.settings.of(blogSettings);
  const limit = known ? blogRateLimit : blogAnonymousRateLimit;
  return spend(context, { name: `blog requests ${name}`, limit, windowSeconds: 3600 }, cost);
}

function spendWrites(context: Context, login: string, cost: number): Promise<Standing> {
  const limit = context.settings.of(blogSettings).blogWritesPerMinute;
  return spend(context, { name: `blog writes user ${login}`, limit, windowSeconds: 60 }, cost);
}

export async function spendRequests(
  context: Context,
  given: BlogPayerInput,
  cost: number,
): Promise<BlogAdmission> {
  requireSystem(context.caller);
  const payer = await payerOf(context, given);
  const { granted, ...requests } = await spendHourly(context, payer, cost);
  const advice =
    " (But here's the good news: Authenticated requests get a higher rate limit. Check out the documentation for more details.)";
  const refusal = granted ? null : `API rate limit exceeded for ${payer.name}.${payer.known ? '' : advice}`;
  return { requests, refusal };
}

/** Comes before the work of each write that adds or changes content, so that parallel ones cannot overdraw. */
export async function chargeWrite(context: Context): Promise<void> {
  const { caller } = context;
  if (caller.kind !== 'user') return;
  const { granted, resetsAt } = await spendWrites(context, caller.login, 1);
  if (granted) return;
  throw rateLimited(
    'You have triggered an abuse detection mechanism and have been temporarily blocked from content creation. Please retry your request again later.',
    { reason: 'ABUSE_LIMIT', retryAfterSeconds: Math.max(Math.ceil((resetsAt - Date.now()) / 1000), 1) },
  );
}

export async function limitsOf(context: Context, client?: OAuthClientInput | null): Promise<BlogLimits> {
  const { caller } = context;
  const login = caller.kind === 'user' ? caller.login : null;
  const address = caller.kind === 'anonymous' ? caller.address : null;
  const payer = await payerOf(context, { login, client, address });
  return {
    requests: await spendHourly(context, payer, 0),
    writes: login === null ? null : await spendWrites(context, login, 0),
  };
}
