// As in `Node.charms`, a charm counts only if it is in this store and the caller may read it.
import { asSystem } from '../../../platform/caller.js';
import { leftJoin, matching } from '../../../platform/database/conditions.js';
import { among, readKeys } from '../../../platform/database/key-sets.js';
import { type Sql, joinSql, sql } from '../../../platform/database/sql.js';
import { type Table, tableOf } from '../../../platform/database/table.js';
import { invalidField } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { NodeCharmRow, nodeCharms, nodes } from '../entities.js';
import { CharmStandings } from '../filter/owners.generated.js';
import { type CharmReference, charmNameOf, charmsIn } from '../rules/charm-ids.js';
import { quoted } from '../rules/names.js';
import type { Key } from './tally.js';

/** The largest Int, which every revision is below. */
const ANY_REVISION = 2 ** 31 - 1;

/** `holderKey` is the owner of the charm that the id leads to. */
type Readable = CharmReference & { holderKey: string };

async function readableCharms(context: Context, name?: string): Promise<Readable[]> {
  const where = [name !== undefined && matching(nodeCharms, { name })];
  const ids = (await readKeys(context.database, nodeCharms.charmKey, nodeCharms, where)).sort();
  const variables = { ids, caller: context.caller };
  const { charmStandings } = await context.graph.run(CharmStandings, variables, asSystem(context));
  return charmStandings.flatMap(({ id, ownerKey }) =>
    charmsIn([id]).map((charm) => ({ ...charm, holderKey: ownerKey })),
  );
}

function joinTo({ database }: Context, run: Table<NodeCharmRow>, charms: readonly Readable[]): Sql {
  const ids = charms.map(({ charmKey }) => charmKey);
  // IS TRUE keeps the engine from seeking every id for every node.
  return sql`${leftJoin(run, { certname: nodes.certname })} AND (${among(database, run.charmKey, ids)}) IS TRUE`;
}

/** Both parts make the same join, so that together they describe one charm. */
export async function byCharm(part: 'slug' | 'owner', context: Context): Promise<Key> {
  const charms = await readableCharms(context);
  const run = tableOf(NodeCharmRow, 'groupedCharm');
  const promulgated = new Map(
    charms.filter((one) => one.ownerKey === '').map((one) => [one.name, one.holderKey]),
  );
  const cases = [
    sql`WHEN ${run.ownerKey} <> '' THEN ${run.ownerKey}`,
    ...Array.from(promulgated, ([name, holderKey]) => sql`WHEN ${run.name} = ${name} THEN ${holderKey}`),
  ];
  const owner = sql<string | null>`CASE ${joinSql(cases, ' ')} END`;
  const slug = sql<
    string | null
  >`CASE WHEN ${run.name} IS NOT NULL THEN CONCAT('~', ${owner}, '/', ${run.name}) END`;
  return {
    join: joinTo(context, run, charms),
    value: part === 'slug' ? slug : owner,
    repeats: true,
    hasAny: { charm: {} },
    filterOf(value) {
      const charm = part === 'slug' ? charmNameOf(value) : null;
      return { charm: charm ? { owner: charm.ownerKey, name: charm.name } : { owner: value } };
    },
  };
}

export async function byCharmRevision(written: string, context: Context, alias: string): Promise<Key> {
  const wanted = charmNameOf(written.trim());
  if (!wanted || wanted.series !== null || wanted.revision !== null)
    throw invalidField('charmRevision', `${quoted(written)} is not a charm such as mysql or ~alice/mysql.`);
  const { name, ownerKey } = wanted;
  const charms = (await readableCharms(context, name)).filter(
    ({ holderKey, revision }) => revision !== null && (ownerKey === '' || holderKey === ownerKey),
  );
  const run = tableOf(NodeCharmRow, alias);
  const charm = { name, ...(ownerKey !== '' && { owner: ownerKey }) };
  return {
    join: joinTo(context, run, charms),
    value: sql`CAST(${run.revision} AS CHAR)`,
    repeats: true,
    hasAny: { charm: { ...charm, revisionBelow: ANY_REVISION } },
    filterOf: (revision) => ({ charm: { ...charm, revision: Number(revision) } }),
  };
}
