// The least that could answer three of our routes: their SQL through the driver, and the same JSON.
// It has no GraphQL, access check, validation, log, metric or ETag.
import Fastify from 'fastify';
import mysql from 'mysql2/promise';
import { charmConfig, charmMetadata } from '../../../dist/rest-compat/charm-store/meta/shapes.js';
import { fullModule, fullRelease } from '../../../dist/rest-compat/forge/representations.js';

const { port, database } = JSON.parse(process.argv[2]);
const pool = mysql.createPool({ uri: database, trace: false });

async function select(text, ...values) {
  return (await pool.execute(text, values))[0];
}

const instant = (time) => time && new Date(time).toISOString();
const allFields = { optsInto: () => false };
const LIVE_RELEASES = 'FROM releases WHERE moduleKey = ? AND deletedAt IS NULL';

async function findModule(slug) {
  const [row] = await select('SELECT * FROM modules WHERE moduleKey = ?', slug);
  return Object.assign(row, { createdAt: instant(row.createdAt), updatedAt: instant(row.updatedAt) });
}

function dated(release) {
  return Object.assign(release, { createdAt: instant(release.createdAt) });
}

async function withContents(releases) {
  const rows = await select(
    `SELECT releaseKey, metadata, tasks, plans, readme, changelog, license, reference FROM release_contents
     WHERE releaseKey IN (${releases.map(() => '?').join()})`,
    ...releases.map(({ releaseKey }) => releaseKey),
  );
  return releases.map((release) => {
    const row = rows.find(({ releaseKey }) => releaseKey === release.releaseKey);
    const [metadata, tasks, plans] = [row.metadata, row.tasks, row.plans].map((text) => JSON.parse(text));
    const derived = { metadata, tasks, plans, tags: metadata.tags, pdk: 'pdk-version' in metadata };
    return Object.assign(dated(release), row, derived);
  });
}

const app = Fastify();
app.get('/healthz', async () => 'ready');

app.get('/v3/modules/:slug', async ({ params: { slug } }) => {
  const module = await findModule(slug);
  const [current] = await withContents(
    await select('SELECT * FROM releases WHERE releaseKey = ?', module.currentReleaseKey),
  );
  const releases = await select(
    `SELECT * ${LIVE_RELEASES} ORDER BY versionKey DESC, releaseKey DESC LIMIT 1001`,
    slug,
  );
  const { project_page: homepageUrl = null, issues_url: issuesUrl = null } = current.metadata;
  Object.assign(module, { currentRelease: current, homepageUrl, issuesUrl });
  return fullModule(module, releases.map(dated), allFields);
});

app.get('/v3/releases', async ({ query: { module: slug } }) => {
  const module = await findModule(slug);
  const order = 'downloads DESC, createdAt DESC, releaseKey DESC';
  const releases = await withContents(
    await select(`SELECT * ${LIVE_RELEASES} ORDER BY ${order} LIMIT 21`, slug),
  );
  const [{ total }] =
    releases.length > 20
      ? await select(`SELECT COUNT(*) AS total ${LIVE_RELEASES}`, slug)
      : [{ total: releases.length }];
  const first = `/v3/releases?module=${slug}&limit=20&offset=0`;
  return {
    pagination: { limit: 20, offset: 0, first, previous: null, current: first, next: null, total },
    results: releases.map((release) => fullRelease(module, release, allFields)),
  };
});

const plainDialect = { mount: { dialect: { metadataExtras: () => ({}) } } };

app.get('/v4/:owner/:series/:name/meta/any', async ({ params: { owner, series, name } }) => {
  const revisions = await select(
    `SELECT charm_revisions.*, entry.owner, entry.promulgated, entry.acls
     FROM charm_revisions JOIN charm_entries AS entry ON entry.entryKey = charm_revisions.entryKey
     WHERE charm_revisions.entryKey = ? AND head = 1`,
    `${owner}/${name}`,
  );
  const revision = revisions.find((row) => row.series === series);
  const [row] = await select(
    'SELECT revisionId, metadata, config FROM charm_contents WHERE revisionId = ?',
    revision.id,
  );
  const content = { metadata: JSON.parse(row.metadata), config: JSON.parse(row.config) };
  return {
    Id: `${owner}/${series}/${name}-${revision.revision}`,
    Meta: {
      'charm-metadata': charmMetadata(content, plainDialect),
      'charm-config': charmConfig(content),
      'archive-size': { Size: revision.size },
    },
  };
});

await app.listen({ host: '127.0.0.1', port });
