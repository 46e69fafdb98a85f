import { requireFleetReader } from '../../../platform/access.js';
import { invalidField } from '../../../platform/errors.js';
import { asSent } from '../../../platform/graph/on-behalf.js';
import { type Page, mapPage, pageOfArray } from '../../../platform/paging.js';
import type { NodeCount, NodeFilter, QuerynodeCountsArgs } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { keyOf } from './keys.js';
import { type Group, type Key, type Value, tally } from './tally.js';

const MAX_KEYS = 3;
/** A count is taken from this, which leaves as many digits for any. */
const RANK_BASE = 9e12;

export async function countNodes(
  context: Context,
  { filter, groupBy, ...page }: QuerynodeCountsArgs,
): Promise<Page<NodeCount>> {
  requireFleetReader(context.caller, 'count nodes');
  if (groupBy.length === 0 || groupBy.length > MAX_KEYS)
    throw invalidField('groupBy', `"groupBy" takes from 1 to ${MAX_KEYS} keys, not ${groupBy.length}.`);
  const keys = await Promise.all(groupBy.map((given, position) => keyOf(context, given, position)));
  const groups = await tally(context, filter ?? {}, keys);
  const ranked = groups.map((group) => ({ group, rank: rankOf(group) }));
  const listed = pageOfArray(`node counts ${JSON.stringify(groupBy)}`, ranked, ({ rank }) => rank, page);
  return mapPage(listed, ({ group: { keys: values, count } }) => ({
    keys: values,
    count,
    filter: filterOf(filter ?? {}, keys, values),
  }));
}

/** Text that sorts the largest first, and then by the keys with null last. No value holds a NUL. */
function rankOf({ keys, count }: Group): string {
  return `${RANK_BASE - count}${keys.map((value) => (value === null ? '1' : `0${value}`)).join('\0')}`;
}

function filterOf(filter: NodeFilter, keys: readonly Key[], values: readonly Value[]): unknown {
  const parts = keys.map((key, position) => {
    const value = values[position];
    return value == null ? { not: key.hasAny } : key.filterOf(value);
  });
  return parts.includes(null) ? null : asSent({ ...filter, and: [...(filter.and ?? []), ...parts] });
}
