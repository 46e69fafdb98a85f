// Multiplies the model team's rows inside the database: through the APIs, that would take hours.
import type { Column, TableShape } from '../../../platform/database/columns.js';
import type { Database } from '../../../platform/database/database.js';
import { COMMON_PACKAGE } from './runs.js';
import { MODEL_TEAM, teamName } from './teams.js';

type Table = TableShape & { name: string };

const ID_LENGTH = 36;
const TAG_LENGTH = 12;
const UNIQUE_NUMBERS = ['accounts.number', 'certificates.serialNumber'];
const UNIQUE_HASHES = ['run_reports.sha256', 'run_reports.moduleSetKey', 'module_sets.setKey'];
/** Copies of these would give the server work to catch up on while it is timed. */
const NOT_COPIED = ['certificate_events', 'deployed_code'];

/** So many teams have every row. For 100,000 nodes, the rows below would number about 100 million. */
export const WHOLE_TEAMS = 100;

const BULKY_FACTS = `mountpoints partitions disks blockdevice networking.interfaces. ssh dmi processor identity ruby
  ipaddress6 ipaddress_ macaddress_ mtu netmask network6 network_ scope6 memory.swap os.distro load_averages`;

const IS_BULKY = BULKY_FACTS.split(/\s+/)
  .map((start) => `SUBSTR(path, 1, ${start.length}) = '${start}'`)
  .join(' OR ');

/** What later teams go without. A search reads only the rows of the path or resource that it names. */
const TRIMS = {
  node_resources: `DELETE FROM model_node_resources WHERE title <> '${COMMON_PACKAGE}'`,
  node_fact_values: `DELETE FROM model_node_fact_values WHERE ${IS_BULKY}`,
  run_report_bodies: `UPDATE model_run_report_bodies SET original = X''`,
};

/** Tables whose rows belong to a team through another table, and do not name it. */
const OWNED_THROUGH = {
  revisionId: 'SELECT id FROM charm_revisions WHERE entryKey',
  reportId: 'SELECT id FROM run_reports WHERE certname',
  deployId: 'SELECT id FROM deploys WHERE environmentName',
  setKey: 'SELECT setKey FROM module_sets WHERE moduleKey',
  'certificate_pems.id': 'SELECT id FROM certificates WHERE certname',
};

function belongsToModel({ name, ...shape }: Table) {
  const naming = `LIKE '%${MODEL_TEAM}%'`;
  if ('certname' in shape.columns) return `certname ${naming}`;
  const [first] = shape.primaryKey;
  const parents = OWNED_THROUGH[`${name}.${first}`] ?? OWNED_THROUGH[first];
  if (parents) return `${first} IN (${parents} ${naming})`;
  const keys = [shape.primaryKey, ...Object.values(shape.indexes ?? {})].flat();
  return keys.map((key) => `\`${key}\` ${naming}`).join(' OR ');
}

/** A column's value in a copy. Copies share the model's archives, certificates' text and reports' text. */
function copied(table: string, name: string, { kind, length }: Column, sqlite: boolean) {
  const value = `model.\`${name}\``;
  const tagged = (size: number) =>
    sqlite
      ? `SUBSTR(${value}, 1, ${size - TAG_LENGTH}) || copy.tag`
      : `CONCAT(SUBSTR(${value}, 1, ${size - TAG_LENGTH}), copy.tag)`;
  if (UNIQUE_NUMBERS.includes(`${table}.${name}`)) return `${value} + 1000 * copy.ordinal`;
  if (UNIQUE_HASHES.includes(`${table}.${name}`)) return tagged(length!);
  if (length === ID_LENGTH) return name === 'blobId' ? value : tagged(ID_LENGTH);
  if (kind === 'integer' && name.endsWith('At')) return `${value} - 100 * copy.ordinal * (${value} > 0)`;
  return ['string', 'text', 'json'].includes(kind) ? `REPLACE(${value}, '${MODEL_TEAM}', copy.team)` : value;
}

export async function copyModelTeam(database: Database, all: readonly Table[], teams: number) {
  const tables = all.filter(({ name }) => !NOT_COPIED.includes(name));
  const sqlite = database.dialect === 'sqlite';
  const copies = Array.from({ length: teams - 1 }, (_, index) => teamName(index + 1));
  const rows = copies.map(
    (team, index) => `(${index + 1}, '${team}', '${team.slice(-5).padStart(TAG_LENGTH, 'f')}')`,
  );
  await database.withWriter(async (runner) => {
    if (sqlite) await runner.query('PRAGMA cache_size = -1000000');
    const text = sqlite ? 'text' : `varchar(20) COLLATE ${database.engine.collation}`;
    await runner.query(`CREATE TEMPORARY TABLE copies (ordinal integer, team ${text}, tag ${text})`);
    await runner.query(`INSERT INTO copies VALUES ${rows.join(', ')}`);
    // Every model is set aside first, while the tables that say what belongs to it are still small.
    for (const table of tables) {
      await runner.query(
        `CREATE TEMPORARY TABLE model_${table.name} AS SELECT * FROM ${table.name} WHERE ${belongsToModel(table)}`,
      );
    }
    for (const { name, ...shape } of tables) {
      const columns = Object.entries(shape.columns);
      const copy = (which: string) =>
        runner.query(
          `INSERT INTO ${name} (${columns.map(([column]) => `\`${column}\``).join(', ')})
           SELECT ${columns.map(([column, type]) => copied(name, column, type, sqlite)).join(', ')}
           FROM copies AS copy ${sqlite ? 'CROSS JOIN' : 'STRAIGHT_JOIN'} model_${name} AS model WHERE ${which}`,
        );
      await copy(`copy.ordinal < ${WHOLE_TEAMS}`);
      if (name in TRIMS) await runner.query(TRIMS[name]);
      await copy(`copy.ordinal >= ${WHOLE_TEAMS}`);
      // InnoDB does this by itself, but only some time after so many inserts.
      if (!sqlite) await runner.query(`ANALYZE TABLE ${name}`);
    }
    const sum = (name: string) => `${name} = (SELECT SUM(${name}) FROM module_publishers)`;
    await runner.query(`UPDATE module_totals SET ${sum('moduleCount')}, ${sum('releaseCount')}`);
    await runner.query(`UPDATE certificate_authority SET nextSerial = ${1000 * teams}`);
  });
}
