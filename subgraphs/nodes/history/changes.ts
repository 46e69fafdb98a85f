import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { In, LessThan, Not } from 'typeorm';
import { canReadFleet, requireFleetReader } from '../../../platform/access.js';
import { matching } from '../../../platform/database/conditions.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { type Sql, allOf, anyOf, endsWith, isIn, sql, startsWith } from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { historyCutoff, historySettings, moduleNamed } from '../../../puppet/history.js';
import type { NodeChangeFilter, NodeFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, nodes } from '../entities.js';
import { selectNodes } from '../filter/select.js';
import { indexedValue } from '../formats/fact-index.js';
import { ChangeRow, changes } from './entities.js';

const ROWS_PER_STEP = 500;

type Listing = PageArguments & { filter?: NodeChangeFilter | null };

function isAbout(subject: string): Sql {
  // A path may quote a key that needs no quotes.
  const path = indexedValue(subject.replaceAll(/(?<=^|\.)"([^."\\]+)"(?=$|\.)/g, '$1'));
  const module = moduleNamed(subject);
  return anyOf([
    matching(changes, { subject: path }),
    startsWith(changes.subject, `${path}.`),
    // No index finds the end of a subject, so a path that cannot be a module is spared this.
    !subject.includes('.') &&
      allOf([
        matching(changes, { kind: 'MODULE' }),
        'name' in module
          ? endsWith(changes.subject, `-${indexedValue(module.name)}`)
          : matching(changes, { subject: indexedValue(module.moduleKey) }),
      ]),
  ]);
}

async function isOfNodes(context: Context, filter: NodeFilter): Promise<Sql> {
  const { join, where } = await selectNodes(context, filter);
  return sql`${changes.certname} IN (SELECT ${nodes.certname} FROM ${nodes} ${join} WHERE ${allOf(where)})`;
}

/** A node may read itself, but neither its certificate's record nor who the operators are. */
async function latestFirst(context: Context, filter: NodeChangeFilter): Promise<ListQuery<ChangeRow>> {
  const { caller, loaders } = context;
  const { kind, subject, actor, node } = filter;
  if (kind?.includes('CERTIFICATE')) requireFleetReader(caller, "read a certificate's history");
  if (actor != null) requireActorReader(context);
  const withCertificates = canReadFleet(caller) && (kind?.includes('CERTIFICATE') ?? true);
  if (withCertificates) await loaders.certificateEventsCollected('all');
  return {
    table: changes,
    where: [
      kind
        ? isIn(changes.kind, [...new Set(kind)])
        : !withCertificates && matching(changes, { kind: Not('CERTIFICATE' as const) }),
      subject != null && isAbout(subject),
      actor != null && matching(changes, { actor }),
      ...during(changes.occurredAt, filter),
      node && (await isOfNodes(context, node)),
    ],
    order: [changes.occurredAt, changes.id].map((column) => [column, 'DESC']),
  };
}

function requireActorReader({ caller }: Context): void {
  requireFleetReader(caller, 'see who made a change');
}

export function actorOf(context: Context, { actor }: ChangeRow): string {
  requireActorReader(context);
  return actor;
}

export async function changesOf(
  context: Context,
  { certname }: NodeRow,
  { filter, ...page }: Listing,
): Promise<Page<ChangeRow>> {
  return context.pager.childrenOf(changes.certname, certname, await latestFirst(context, filter ?? {}), page);
}

export async function listChanges(context: Context, { filter, ...page }: Listing): Promise<Page<ChangeRow>> {
  requireFleetReader(context.caller, "list nodes' changes");
  return context.pager.list(await latestFirst(context, filter ?? {}), page);
}

export async function expireChanges({ database, settings }: Context): Promise<void> {
  const cutoff = historyCutoff(settings.of(historySettings));
  if (cutoff === null) return;
  const expired = {
    select: { id: true },
    where: { occurredAt: LessThan(cutoff) },
    take: ROWS_PER_STEP,
  } as const;
  for (; ; await yieldToRequests()) {
    const ids = (await database.getRepository(ChangeRow).find(expired)).map(({ id }) => id);
    if (ids.length === 0) return;
    await database.transaction((transaction) => transaction.getRepository(ChangeRow).delete({ id: In(ids) }));
  }
}
