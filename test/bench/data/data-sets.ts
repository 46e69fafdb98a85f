// Seeded databases, which are kept until a table changes its shape or the seeding changes.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { shapeOf } from '../../../platform/database/entity.js';
import mysql from 'mysql2/promise';
import { subgraphDefinitions } from '../../../server/subgraphs.js';
import { Settings } from '../../../platform/settings.js';
import { connectDatabase } from '../../../platform/storage.js';
import { findProgram, freePort } from '../../../scripts/mariadb.js';
import { cacheFolder, launch } from '../processes.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { copyModelTeam } from './copies.js';
import { deployTeamCode, seedTeams } from './teams.js';

/** 10,000 nodes, 5,000 modules with 50,000 releases, and 5,000 charms. */
export const USUAL_TEAMS = 1000;

const tables = subgraphDefinitions.flatMap((subgraph) => subgraph.entities).map(shapeOf);
const SEEDING = ['copies', 'facts', 'runs', 'teams'].map((name) =>
  readFileSync(new URL(`${name}.ts`, import.meta.url), 'utf8'),
);
const SHAPES = hash('sha256', JSON.stringify([tables, SEEDING]));

/** MariaDB with its default durability. Gives its URL, or null where it is not installed. */
export async function startMariadb() {
  const [daemon, installer] = [findProgram('mariadbd'), findProgram('mariadb-install-db')];
  if (!daemon || !installer) return null;
  const folder = cacheFolder('mariadb');
  const common = ['--no-defaults', `--datadir=${folder}/data`, `--user=${userInfo().username}`];
  if (!existsSync(`${folder}/data`)) {
    execFileSync(installer, [...common, '--auth-root-authentication-method=normal', '--skip-test-db']);
  }
  const port = await freePort();
  const url = `mysql://root@127.0.0.1:${port}`;
  const place = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${folder}/socket`];
  const sizes = ['--innodb-buffer-pool-size=4G', '--innodb-log-file-size=1G'];
  const isReady = () =>
    mysql.createConnection(url).then(
      (connection) => connection.end().then(() => true),
      () => false,
    );
  await launch('mariadb', [daemon, ...common, ...place, ...sizes], { isReady });
  return url;
}

async function recreateDatabase(server: string, name: string) {
  const connection = await mysql.createConnection(server);
  await connection.query(`DROP DATABASE IF EXISTS ${name}`);
  await connection.query(`CREATE DATABASE ${name}`);
  await connection.end();
}

/** InnoDB tidies up after so many inserts in the background, which would slow whatever is timed next. */
async function awaitPurge(server: string) {
  const connection = await mysql.createConnection(server);
  await connection.query('SET GLOBAL innodb_max_purge_lag_wait = 0').finally(() => connection.end());
}

/** The flags that serve so many teams, from SQLite unless a MariaDB server is given. */
export async function dataSet(teams: number, mariadb?: string) {
  const name = `${mariadb ? 'mariadb' : 'sqlite'}_${teams}`;
  const flags = { data: cacheFolder('data', name), database: mariadb && `${mariadb}/${name}` };
  const stamp = join(flags.data, 'seeded');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === SHAPES) return flags;

  console.error(`Seeding ${flags.data}`);
  const started = performance.now();
  rmSync(flags.data, { recursive: true });
  if (mariadb) await recreateDatabase(mariadb, name);
  deployTeamCode(join(flags.data, 'code'));
  const server = await startFleetgraph({ ...flags, 'ca-key-bits': 2048 });
  await seedTeams(server.admin).finally(server.stop);
  const patient = new Settings({ ...flags, databaseTimeout: 3600 }, {});
  const database = await connectDatabase(patient, subgraphDefinitions);
  await copyModelTeam(database, tables, teams).finally(() => database.close());
  if (mariadb) await awaitPurge(mariadb);
  console.error(`Seeded in ${Math.round((performance.now() - started) / 1000)} seconds.`);
  writeFileSync(stamp, SHAPES);
  return flags;
}
