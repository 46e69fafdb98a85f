import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { isNode, requireFleetOperator, requireFleetReader } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { matching } from '../../../platform/database/conditions.js';
import { findRow, insertRow, updateRow } from '../../../platform/database/plain-rows.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import type { CatalogDocument, CatalogFormat } from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';
import { CatalogPartRow, CatalogRow, catalogParts } from '../entities.js';

// Twice this, as mysql2 sends it in hex, is still far below any max_allowed_packet.
const PART_BYTES = 512 * 1024;

function purposeOf({ certname, uuid }: CatalogRow): string {
  return `catalog:${certname}:${uuid}`;
}

export function toDocument(format: CatalogFormat, body: Buffer): CatalogDocument {
  return { format, body: body.toString(format === 'PSON' ? 'latin1' : 'utf8') };
}

/** Locks the node's catalog, and tells whether it has one. */
async function removeParts(transaction: Transaction, certname: string): Promise<boolean> {
  const stored = await findRow(transaction, CatalogRow, { certname }, { lock: true });
  if (!stored) return false;
  await transaction.execute(
    sql`DELETE FROM ${catalogParts} WHERE ${matching(catalogParts, { catalogUuid: stored.uuid })}`,
  );
  return true;
}

export async function storeCatalog(context: Context, catalog: CatalogRow, body: Buffer): Promise<void> {
  const { caller, database, vault } = context;
  const sealed = vault.seal(await promisify(gzip)(body, { level: 1 }), purposeOf(catalog));
  await database.transaction(async (transaction) => {
    const { certname } = catalog;
    if (await removeParts(transaction, certname))
      await updateRow(transaction, CatalogRow, { certname }, catalog);
    else await insertRow(transaction, CatalogRow, catalog);
    // Whoever compiles a catalog is also shown its secrets.
    if (!isNode(caller, certname))
      await recordAudit(context, transaction, { action: 'catalog.compile', subject: certname });
    for (let start = 0; start < sealed.length; start += PART_BYTES) {
      const part = { catalogUuid: catalog.uuid, start, sealed: sealed.subarray(start, start + PART_BYTES) };
      await insertRow(transaction, CatalogPartRow, part);
    }
  });
}

export function forgetCatalog({ database }: Context, certname: string): Promise<boolean> {
  return database.transaction(async (transaction) => {
    const found = await removeParts(transaction, certname);
    if (found) await transaction.getRepository(CatalogRow).delete({ certname });
    return found;
  });
}

export function catalogOf({ caller, loaders }: Context, certname: string): Promise<CatalogRow | null> {
  requireFleetReader(caller, "read a node's stored catalog");
  return loaders.catalogByCertname(certname);
}

/** Null where a newer catalog has just taken this one's place. */
export async function documentOf(context: Context, catalog: CatalogRow): Promise<CatalogDocument | null> {
  requireFleetOperator(context.caller, "read a catalog's contents");
  const parts = await context.loaders.partsByCatalog(catalog.uuid);
  if (parts.length === 0) return null;
  await context.loaders.auditCatalogRead(catalog.certname);
  return context.allowance.make(async () => {
    const packed = context.vault.unseal(Buffer.concat(parts.map(({ sealed }) => sealed)), purposeOf(catalog));
    return toDocument(catalog.format, await promisify(gunzip)(packed));
  });
}
