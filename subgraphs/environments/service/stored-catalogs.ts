import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { isNode, requireFleetOperator, requireFleetReader } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import type { CatalogDocument, CatalogFormat } from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';
import { type CatalogRow, catalogParts, catalogs } from '../entities.js';

// Twice this, as mysql2 sends it in hex, is still far below any max_allowed_packet.
const PART_BYTES = 512 * 1024;

function purposeOf({ certname, uuid }: CatalogRow): string {
  return `catalog:${certname}:${uuid}`;
}

export function toDocument(format: CatalogFormat, body: Buffer): CatalogDocument {
  return { format, body: body.toString(format === 'PSON' ? 'latin1' : 'utf8') };
}

async function removeCatalog(transaction: Transaction, certname: string): Promise<boolean> {
  const stored = await transaction.lock(catalogs, sql`certname = ${certname}`);
  if (!stored) return false;
  await transaction.delete(catalogParts, sql`catalogUuid = ${stored.uuid}`);
  await transaction.delete(catalogs, sql`certname = ${certname}`);
  return true;
}

export async function storeCatalog(context: Context, catalog: CatalogRow, body: Buffer): Promise<void> {
  const { caller, database, vault } = context;
  const sealed = vault.seal(await promisify(gzip)(body, { level: 1 }), purposeOf(catalog));
  await database.transaction(async (transaction) => {
    await removeCatalog(transaction, catalog.certname);
    await transaction.insert(catalogs, catalog);
    // Whoever compiles a catalog is also shown its secrets.
    if (!isNode(caller, catalog.certname))
      await recordAudit(context, transaction, { action: 'catalog.compile', subject: catalog.certname });
    for (let start = 0; start < sealed.length; start += PART_BYTES) {
      const part = { catalogUuid: catalog.uuid, start, sealed: sealed.subarray(start, start + PART_BYTES) };
      await transaction.insert(catalogParts, part);
    }
  });
}

export function forgetCatalog({ database }: Context, certname: string): Promise<boolean> {
  return database.transaction((transaction) => removeCatalog(transaction, certname));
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
  const packed = context.vault.unseal(Buffer.concat(parts.map(({ sealed }) => sealed)), purposeOf(catalog));
  return toDocument(catalog.format, await promisify(gunzip)(packed));
}
