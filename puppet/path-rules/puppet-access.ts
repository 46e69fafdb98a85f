import { requireFleetOperator, requireFleetReader } from '../../platform/access.js';
import type { Caller } from '../../platform/caller.js';
import { PublicError, forbidden, unauthenticated } from '../../platform/errors.js';
import type { Settings } from '../../platform/settings.js';
import { parseAuthConf } from './auth-conf.js';
import { confFileSetting } from './conf-setting.js';
import { DEFAULT_RULES } from './default-rules.js';
import { type Method, decide } from './rules.js';

export const pathRuleSettings = {
  authConf: confFileSetting("Puppet's auth.conf, in place of the default path rules", parseAuthConf),
};

/** What is asked for, put as a request to the Puppet server API, whichever door it came through. */
export interface PuppetRequest {
  method: Method;
  /** Below `/puppet/v3/`, decoded, with no empty or dot segment: `report/web1.example.com`. Or `/v4/...`, or `/puppet-admin-api/...`. */
  path: string;
  environment?: string | null | undefined;
  /** The role that an account needs. */
  role: 'viewer' | 'operator';
  /** Completes "You may not ...". */
  action: string;
}

/**
 * Accounts are judged by their role; nodes and strangers by the path rules. Services call this, not
 * routes, so that /graphql is no way round auth.conf.
 */
export function requirePuppetAccess(
  { caller, settings }: { caller: Caller; settings: Settings },
  { method, path, environment, role, action }: PuppetRequest,
): void {
  if (caller.kind === 'user' || caller.kind === 'system') {
    (role === 'viewer' ? requireFleetReader : requireFleetOperator)(caller, action);
    return;
  }
  const versioned = path.startsWith('/v4/') ? path : `/v3/${path}`;
  const paths = path.startsWith('/puppet-admin-api/')
    ? [path]
    : [`/puppet${versioned}`, `/oregano${versioned}`];
  const { allowed, rule } = decide(settings.of(pathRuleSettings).authConf ?? DEFAULT_RULES, {
    method,
    paths,
    environment: environment ?? undefined,
    node: caller.kind === 'node' ? caller : null,
  });
  if (allowed) return;
  if (caller.kind === 'anonymous') throw unauthenticated(`Sign in, or show a certificate, to ${action}.`);
  const cause = rule ? `The rule "${rule.name}" refuses` : 'No rule allows';
  throw forbidden(`${caller.certname} may not ${action}. ${cause} ${method.toUpperCase()} ${paths[0]}.`);
}

/** For a request whose body, which may name the environment, is not read yet. Refuses it if no body could help. */
export function requirePossibleAccess(
  context: { caller: Caller; settings: Settings },
  request: Omit<PuppetRequest, 'environment'>,
): void {
  const rules = context.settings.of(pathRuleSettings).authConf ?? DEFAULT_RULES;
  for (const environment of new Set(rules.flatMap(({ environments }) => environments ?? []))) {
    try {
      return requirePuppetAccess(context, { ...request, environment });
    } catch (error) {
      if (!(error instanceof PublicError)) throw error;
    }
  }
  requirePuppetAccess(context, request);
}
