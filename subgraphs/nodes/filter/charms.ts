import { LessThan } from 'typeorm';
import { asSystem, loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { readKeys } from '../../../platform/database/key-sets.js';
import type { Sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { NodeCharmFilter } from '../../../schema/generated/nodes.js';
import { nodeCharms } from '../entities.js';
import { charmNameOf } from '../rules/charm-ids.js';
import { checkForm } from './forms.js';
import { CharmStandings } from './owners.generated.js';
import { type Scope, hasRow } from './scope.js';

/** The fleet runs few distinct ids. The store says whose each is, and leaves out those that the caller may not read. */
export async function runsCharm(filter: NodeCharmFilter, scope: Scope): Promise<Sql> {
  const { context } = scope;
  const { revision, revisionBelow, outdated } = filter;
  const name = checkForm('charm name', 'name', filter.name);
  const owner = checkForm('charm owner', 'owner', filter.owner);
  const series = checkForm('series', 'series', filter.series);
  for (const [field, number] of Object.entries({ revision, revisionBelow }))
    if (number != null && number < 0) throw invalidField(field, `"${field}" must not be negative.`);

  const inUse = await readKeys(context.database, nodeCharms.charmKey, nodeCharms);
  const ids = inUse.filter((id) => name === null || charmNameOf(id)?.name === name);
  const { charmStandings } = await context.graph.run(
    CharmStandings,
    { ids, caller: context.caller },
    asSystem(context),
  );
  const passing = charmStandings
    .filter((charm) => owner === null || charm.ownerKey === loginKey(owner))
    .filter((charm) => outdated == null || charm.outdated === outdated)
    .map(({ id }) => id);
  return hasRow(nodeCharms, [
    scope.among(nodeCharms.charmKey, passing),
    series !== null && matching(nodeCharms, { series }),
    revision != null && matching(nodeCharms, { revision }),
    revisionBelow != null && matching(nodeCharms, { revision: LessThan(revisionBelow) }),
  ]);
}
