import { isNode, requireFleetReader } from '../../../platform/access.js';
import { PublicError } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import type { Context } from '../context.js';
import { checkCertname, checkEnvironment } from '../rules/names.js';

/** The node and environment that a Puppet request names. */
export interface Subject {
  certname: string;
  environment?: string | null | undefined;
}

const ENDPOINTS = {
  node: { method: 'get', role: 'viewer', action: 'read this node' },
  facts: { method: 'put', role: 'operator', action: "store this node's facts or charms" },
  report: { method: 'put', role: 'operator', action: "store this node's reports" },
} as const;

/** By the path rules, which by default let a node act for itself alone. */
export function requireEndpoint(
  context: Context,
  endpoint: keyof typeof ENDPOINTS,
  { certname, environment }: Subject,
): void {
  checkCertname(certname);
  checkEnvironment(environment);
  requirePuppetAccess(context, { ...ENDPOINTS[endpoint], path: `${endpoint}/${certname}`, environment });
}

/** A Node holds more than Puppet's node endpoint shows, so no path rule opens it to another node. */
export function requireNodeReader(context: Context, certname: string): void {
  if (isNode(context.caller, certname)) requireEndpoint(context, 'node', { certname });
  else requireFleetReader(context.caller, 'read this node');
}

/** What a write answers with: the path rules may let a caller write what it may not read. */
export function ifReadable<Row extends Subject>(context: Context, row: Row): Row | null {
  try {
    requireNodeReader(context, row.certname);
    return row;
  } catch (error) {
    if (error instanceof PublicError) return null;
    throw error;
  }
}
