import { canOperateFleet, canReadFleet, refusal } from '../../../platform/access.js';
import { forbidden, unauthenticated } from '../../../platform/errors.js';
import type { SubgraphServices } from '../../../platform/graph/subgraph.js';
import type { Settings } from '../../../platform/settings.js';
import { pathRuleSettings } from '../../../puppet/path-rules/puppet-access.js';
import { type Method, type Rule, decide } from '../../../puppet/path-rules/rules.js';
import type { Context } from '../context.js';
import { CA_CLIENT_NAME } from '../rules/puppet-extensions.js';

const CA_CLIENT = `a client certificate with ${CA_CLIENT_NAME}`;

/** What is asked for, put as a request below `/puppet-ca/v1/`, so that /graphql is no way round auth.conf. */
export type CaRequest = readonly [method: Method, path: string];

export const LISTING: CaRequest = ['get', 'certificate_statuses/any'];

/** A rule for every path, such as the closing "deny all", neither stops enrolment nor opens the CA to every node. */
function isCatchAll({ path }: Rule): boolean {
  return ['/puppet', '/oregano'].some((root) =>
    typeof path === 'string' ? root.startsWith(path) : path.test(root),
  );
}

function ruleOn(
  settings: Settings,
  [method, path]: CaRequest,
  node: Parameters<typeof decide>[1]['node'],
): ReturnType<typeof decide> {
  const rules = settings.of(pathRuleSettings).authConf?.filter((rule) => !isCatchAll(rule)) ?? [];
  const paths = [`/puppet-ca/v1/${path}`, `/oregano-ca/v1/${path}`];
  return decide(rules, { method, paths, environment: undefined, node });
}

/** Throws if auth.conf refuses a node or stranger. False if it has no say, so that the default holds. */
function isAllowedByRule({ caller, settings }: Context, action: string, request: CaRequest): boolean {
  if (caller.kind === 'user' || caller.kind === 'system') return false;
  const { allowed, rule } = ruleOn(settings, request, caller.kind === 'node' ? caller : null);
  if (allowed || !rule) return allowed;
  if (caller.kind === 'anonymous') throw unauthenticated(`Sign in, or show a certificate, to ${action}.`);
  const [method, path] = request;
  throw forbidden(
    `${caller.certname} may not ${action}. The rule "${rule.name}" refuses ${method.toUpperCase()} /puppet-ca/v1/${path}.`,
  );
}

function isCaClient({ caller }: Context): boolean {
  return caller.kind === 'node' && caller.extensions[CA_CLIENT_NAME] === 'true';
}

/** For what is open unless auth.conf closes it. */
export function requireNoRuleAgainst(context: Context, action: string, request: CaRequest): void {
  isAllowedByRule(context, action, request);
}

export function requireCertificateReader(context: Context, request: CaRequest): void {
  const action = 'read certificates';
  if (isAllowedByRule(context, action, request) || canReadFleet(context.caller) || isCaClient(context))
    return;
  throw refusal(context.caller, action, `the viewer role and the FLEET_READ scope, or ${CA_CLIENT}`);
}

export function requireCertificateManager(context: Context, action: string, request: CaRequest): void {
  if (isAllowedByRule(context, action, request) || canOperateFleet(context.caller) || isCaClient(context))
    return;
  throw refusal(context.caller, action, `the operator role and the FLEET_WRITE scope, or ${CA_CLIENT}`);
}

const CHANGES: readonly CaRequest[] = [
  ['put', 'certificate_status/any'],
  ['delete', 'certificate_status/any'],
  ['post', 'sign'],
  ['post', 'sign/all'],
  ['put', 'clean'],
];

/** A site may have relied on a firewall round port 8140, but here the rule holds on every port. */
export function warnOfOpenRules({ settings, logger }: SubgraphServices): void {
  const open = CHANGES.map((request) => ruleOn(settings, request, null)).filter(({ allowed }) => allowed);
  for (const rule of new Set(open.map(({ rule }) => rule?.name))) {
    logger.warn({ rule }, 'auth.conf lets anyone who reaches any of our ports change certificates');
  }
}
