import { In } from 'typeorm';
import { requireFleetOperator, requireFleetReader } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import type { Transaction } from '../../../platform/database/session.js';
import { isIn, sql } from '../../../platform/database/sql.js';
import { conflict, invalidField } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { CreateConnectionInput } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { ConnectionRow, MemberRow, NodeRow, connections, members } from '../entities.js';
import { checkCertnames, distinctCertnames } from '../rules/names.js';
import { checkParameters, checkStoredSize } from '../rules/parameters.js';
import { newNode } from './nodes.js';

const MAX_PARAMETERS_BYTES = 64 * 1024;
const NAMES_IN_MESSAGE = 10;

/** One `among` list serves every connection of a page. */
const setsOfLists = new WeakMap<readonly string[], Set<string>>();

function sealPurpose(id: string): string {
  return `connection:${id}`;
}

export function findConnection(context: Context, id: string): Promise<ConnectionRow | null> {
  requireFleetReader(context.caller, 'read connections');
  return context.loaders.connection(id);
}

export async function connectionOf(context: Context, { certname }: NodeRow): Promise<ConnectionRow | null> {
  requireFleetReader(context.caller, 'read connections');
  const member = await context.loaders.membership(certname);
  return member && context.loaders.connection(member.connectionId);
}

export function listConnections(
  context: Context,
  { certnames, ...page }: PageArguments & { certnames?: readonly string[] | null },
): Page<ConnectionRow> {
  requireFleetReader(context.caller, 'read connections');
  const reachesOne =
    certnames &&
    sql`${connections.id} IN (SELECT ${members.connectionId} FROM ${members}
        WHERE ${isIn(members.certname, distinctCertnames(certnames))})`;
  const order = [[connections.id, 'ASC']] as const;
  return context.pager.list({ table: connections, where: [reachesOne], order }, page);
}

export async function certnamesOf(
  context: Context,
  { id }: ConnectionRow,
  among: readonly string[] | null | undefined,
): Promise<string[]> {
  const certnames = (await context.loaders.membersOfConnection(id)).map(({ certname }) => certname);
  if (among == null) return certnames;
  const wanted = setsOfLists.get(among) ?? new Set(distinctCertnames(among));
  setsOfLists.set(among, wanted);
  return certnames.filter((certname) => wanted.has(certname));
}

export async function revealSecrets(context: Context, connection: ConnectionRow): Promise<unknown> {
  requireFleetOperator(context.caller, 'read sensitive parameters');
  await context.loaders.secretRead(connection.id);
  return JSON.parse(context.vault.unseal(connection.sealedParameters, sealPurpose(connection.id)).toString());
}

export function createConnection(context: Context, input: CreateConnectionInput): Promise<ConnectionRow> {
  requireFleetOperator(context.caller, 'create connections');
  const certnames = checkCertnames(input.certnames);
  if (certnames.length === 0) throw invalidField('certnames', 'A connection needs at least one certname.');
  const parameters = checkParameters(input.parameters, 'parameters');
  const secrets = checkParameters(input.sensitiveParameters, 'sensitive parameters');
  checkStoredSize(parameters, "A connection's parameters", MAX_PARAMETERS_BYTES);
  checkStoredSize(secrets, "A connection's sensitive parameters", MAX_PARAMETERS_BYTES);
  const id = newId();
  const sealedParameters = context.vault.seal(JSON.stringify(secrets), sealPurpose(id));
  const connection = {
    id,
    type: input.type,
    parameters,
    sealedParameters,
    createdAt: Date.now(),
    revision: 0,
  };
  return context.database.transaction(async (transaction) => {
    await preserveNodes(transaction, certnames);
    const moved = await leaveConnections(transaction, certnames);
    if (moved.length > 0 && input.duplicates !== 'REPLACE') throw duplicates(moved);
    await transaction.getRepository(ConnectionRow).insert(connection);
    const joining = certnames.map((certname, ordinal) => ({ certname, connectionId: id, ordinal }));
    await transaction.getRepository(MemberRow).insert(joining);
    await recordAudit(context, transaction, {
      action: 'connection.create',
      subject: id,
      details: { type: input.type, certnames, replaced: moved.map(({ certname }) => certname) },
    });
    return connection;
  });
}

function duplicates(taken: readonly MemberRow[]): Error {
  const certnames = taken.map(({ certname }) => certname).sort();
  const more = certnames.length - NAMES_IN_MESSAGE;
  const listed = certnames.slice(0, NAMES_IN_MESSAGE).join(', ') + (more > 0 ? ` and ${more} more` : '');
  return conflict(`These certnames already have a connection: ${listed}.`, {
    problems: certnames.map((message) => ({ field: 'certnames', code: 'already_exists', message })),
  });
}

/** Makes the nodes that are new. The update also locks the others, before any membership is read. */
async function preserveNodes(transaction: Transaction, certnames: readonly string[]): Promise<void> {
  const nodes = transaction.getRepository(NodeRow);
  const named = { certname: In(certnames) };
  if ((await nodes.update(named, { preserve: true })).affected === certnames.length) return;
  // A node made since the update is not locked. Inserting it fails, and the transaction starts again.
  const rows = await nodes.find({ select: { certname: true }, where: { ...named, preserve: true } });
  const known = new Set(rows.map(({ certname }) => certname));
  const added = certnames.filter((certname) => !known.has(certname));
  await nodes.insert(added.map((certname) => ({ ...newNode(certname), preserve: true })));
}

export function deleteConnections(context: Context, given: readonly string[]): Promise<number> {
  requireFleetOperator(context.caller, 'delete connections');
  const certnames = checkCertnames(given);
  return context.database.transaction(async (transaction) => {
    await transaction.getRepository(NodeRow).update({ certname: In(certnames) }, { preserve: false });
    const removed = await leaveConnections(transaction, certnames);
    const entries = removed.map(({ certname, connectionId }) => ({
      action: 'connection.delete' as const,
      subject: connectionId,
      details: { certname },
    }));
    await recordAudit(context, transaction, entries);
    return removed.length;
  });
}

/** Ends the memberships of locked nodes, and gives them. A connection that is left empty goes, with its secrets. */
export async function leaveConnections(
  transaction: Transaction,
  certnames: readonly string[],
): Promise<MemberRow[]> {
  const named = { certname: In(certnames) };
  const leaving = await transaction.getRepository(MemberRow).findBy(named);
  if (leaving.length === 0) return [];
  const ids = [...new Set(leaving.map(({ connectionId }) => connectionId))];
  await transaction.getRepository(ConnectionRow).increment({ id: In(ids) }, 'revision', 1);
  await transaction.getRepository(MemberRow).delete(named);
  const empty = not(exists(members, [matching(members, { connectionId: connections.id })]));
  await transaction.execute(sql`DELETE FROM ${connections} WHERE ${isIn(connections.id, ids)} AND ${empty}`);
  return leaving;
}
