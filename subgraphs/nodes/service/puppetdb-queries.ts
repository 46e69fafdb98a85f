import { canOperateFleet, canReadFleet, refusal } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import type { PuppetDbOptions } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { readPlan } from '../puppetdb/ast.js';
import { type Answer, evaluate } from '../puppetdb/evaluator.js';
import { MAX_QUERY_BYTES } from '../puppetdb/limits.js';
import { parsePql } from '../puppetdb/pql.js';
import { nodeSettings } from '../settings.js';

export async function queryPuppetDb(
  context: Context,
  given: unknown,
  options: PuppetDbOptions,
): Promise<Answer> {
  const { caller, settings, database } = context;
  const isListed =
    caller.kind === 'node' && settings.of(nodeSettings).puppetdbAllowlist.includes(caller.certname);
  const orListed = 'or a certificate that --puppetdb-allowlist names';
  if (!isListed && !canReadFleet(caller))
    throw refusal(caller, 'make PuppetDB queries', `the viewer role and the FLEET_READ scope, ${orListed}`);
  if (Buffer.byteLength(JSON.stringify([given, options])) > MAX_QUERY_BYTES)
    throw limitExceeded(`A query may be at most ${formatBytes(MAX_QUERY_BYTES)} long.`);

  const plan = readPlan(typeof given === 'string' ? parsePql(given) : given, asClauses(options));
  const onResources = [plan, ...plan.subqueries].filter(({ query }) => query.entity === 'resources');
  if (onResources.length > 0 && !isListed && !canOperateFleet(caller))
    throw refusal(caller, 'query resources', `the operator role and the FLEET_WRITE scope, ${orListed}`);
  // A test of parameters reveals them as a read does. The query's text stays out, since it may hold a guess.
  if (caller.kind !== 'system' && onResources.some(({ query }) => query.columns.has('parameters'))) {
    const entry = { action: 'resource.read-parameters', subject: plan.query.entity } as const;
    await database.transaction((transaction) => recordAudit(context, transaction, entry));
  }
  return evaluate(context, plan);
}

function asClauses({ where, orderBy, limit, offset }: PuppetDbOptions): unknown[] {
  const keys = orderBy?.map(({ field, descending }) => [field, descending ? 'desc' : 'asc']);
  const clauses = Object.entries({ order_by: keys, limit, offset }).filter(([, value]) => value != null);
  return [where ?? null, ...clauses];
}
