import type { z } from 'zod';
import type { UserCaller } from '../../platform/caller.js';
import { type Problem, badInput, unauthenticated } from '../../platform/errors.js';
import { readBody } from '../../platform/http/body.js';
import { isRecord, parseJson } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import type { RouteSummary } from '../conventions/api.js';
import { RestCall } from '../conventions/call.js';
import type { Admission, RateStanding } from './admission.js';
import type { Answer } from './answers.js';
import { type Resource, found } from './errors.js';
import type { Format } from './media.js';

const MAX_BODY_BYTES = 2 * MIB;
const MAX_PROBLEMS = 20;

export interface BlogRoute extends RouteSummary {
  /** Named in a 422. */
  resource?: Resource;
  /** Whether it costs nothing from the hourly limit. */
  free?: boolean;
  /** What Accept may ask for besides JSON. */
  formats?: readonly Format[];
  handle(call: BlogCall): Promise<Answer>;
}

function check<Value>(shape: z.ZodType<Value>, given: unknown): Value {
  const result = shape.safeParse(given, { reportInput: true });
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, MAX_PROBLEMS).map(({ path, input, message }): Problem => ({
    field: path.filter((part) => typeof part === 'string').join('.'),
    code: input == null ? 'missing' : 'invalid',
    message,
  }));
  throw badInput('Validation Failed', { problems });
}

/** A request that has been admitted. */
export class BlogCall extends RestCall {
  readonly rate: RateStanding;

  constructor(
    { request, reply, services }: RestCall,
    { caller, rate }: Admission,
    readonly format: Format,
  ) {
    super(request, reply, { caller, requestId: request.id }, services);
    this.rate = rate;
  }

  /** For paths that mean "mine", and so mean nothing without a user. */
  get user(): UserCaller {
    const { caller } = this.identity;
    if (caller.kind !== 'user') throw unauthenticated('Requires authentication');
    return caller;
  }

  /** The request's own path, safe to put in a header. A proxy may have sent a whole URL. */
  get path(): string {
    return this.request.url
      .replace(/\?.*/s, '')
      .replace(/^(https?:\/\/[^/]*)?\/*/i, '/')
      .replaceAll(/[^\w/%.~@+-]/g, encodeURIComponent);
  }

  get timeZone(): string | undefined {
    return this.request.headers['time-zone']?.toString();
  }

  /** A path's `:id`. What does not fit GraphQL's Int names nothing. */
  get id(): number {
    return Number(found(/^\d{1,9}$/.exec(this.param('id')))[0]);
  }

  /** JSON whatever the Content-Type, since `curl -d` calls it a form. No body is an empty object. */
  async body<Value>(shape: z.ZodType<Value>, maxBytes = MAX_BODY_BYTES): Promise<Value> {
    // Nothing is written without a user, so there is no point in reading on.
    if (this.identity.caller.kind !== 'user') throw unauthenticated('Requires authentication');
    const bytes = await readBody(this.request, maxBytes);
    const given = bytes.length === 0 ? {} : parseJson(bytes, 'The request body');
    if (!isRecord(given)) throw badInput('Body should be a JSON object', { reason: 'NOT_AN_OBJECT' });
    return check(shape, given);
  }

  /** An empty parameter is as good as none. */
  parameters<Value>(shape: z.ZodType<Value>): Value {
    return check(shape, Object.fromEntries([...this.query].filter(([, value]) => value !== '')));
  }
}
