import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import mysql from 'mysql2/promise';

/** The MySQL server under test, or undefined when the suite runs on SQLite. */
export const mysqlServer = process.env.FLEETGRAPH_TEST_DATABASE || undefined;

/** A new folder, removed when the whole run ends. */
export function scratchFolder() {
  return mkdtempSync(join(process.env.FLEETGRAPH_TEST_SCRATCH ?? tmpdir(), 'x'));
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** A new, empty database on a MySQL server. With no server, `url` is undefined, which means SQLite. */
export async function scratchDatabase(server = mysqlServer) {
  if (!server) return { url: undefined, drop: async () => {} };
  const url = new URL(server);
  url.pathname = `/fleetgraph_test_${randomBytes(6).toString('hex')}`;
  const administer = async (verb: string) => {
    const connection = await mysql.createConnection(server);
    await connection.query(`${verb} DATABASE ${url.pathname.slice(1)}`).finally(() => connection.end());
  };
  await administer('CREATE');
  return { url: url.href, drop: () => administer('DROP') };
}
