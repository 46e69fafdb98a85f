// Filters another subgraph's list by the nodes behind its items.
import { ANONYMOUS, asSystem } from './caller.js';
import { not } from './database/conditions.js';
import { among } from './database/key-sets.js';
import { Sql, allOf } from './database/sql.js';
import type { BaseContext } from './graph/subgraph.js';
import { NodeLinkKeys } from './node-links.generated.js';

/** The keys are in lower case, but for certnames. A charm's is `~owner/name`, or the bare name of a promulgated one. */
export type LinkKind = 'certname' | 'module' | 'release' | 'charm';

interface LinkFilter {
  some?: object | null;
  none?: object | null;
}

/** Sibling fields with one filter share its work. */
const underWay = new WeakMap<BaseContext, Map<string, Promise<string[]>>>();

async function askForKeys(context: BaseContext, kind: LinkKind, filter: object): Promise<string[]> {
  // A macaroon is good in the charm store alone.
  const caller = context.caller.kind === 'user' && context.caller.macaroon ? ANONYMOUS : context.caller;
  const { nodeLinkKeys } = await context.graph.run(NodeLinkKeys, { kind, filter, caller }, asSystem(context));
  return JSON.parse(nodeLinkKeys) as string[];
}

function keysOf(context: BaseContext, kind: LinkKind, filter: object): Promise<string[]> {
  const asked = underWay.get(context) ?? new Map<string, Promise<string[]>>();
  const id = JSON.stringify([kind, filter]);
  const keys = asked.get(id) ?? askForKeys(context, kind, filter).finally(() => asked.delete(id));
  underWay.set(context, asked.set(id, keys));
  return keys;
}

/** The nodes subgraph checks the caller's right. `key` is the column that holds the keys, or a test of them. */
export async function linkCondition(
  context: BaseContext,
  kind: LinkKind,
  { some, none }: LinkFilter,
  key: Sql | ((keys: string[]) => Sql),
): Promise<Sql> {
  const isAmong = key instanceof Sql ? (keys: string[]) => among(context.database, key, keys) : key;
  const [wanted, unwanted] = await Promise.all(
    [some, none].map(async (filter) => filter && isAmong(await keysOf(context, kind, filter))),
  );
  return allOf([wanted, unwanted && not(unwanted)]);
}
