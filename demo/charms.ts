import { buffer } from 'node:stream/consumers';
import yaml from 'js-yaml';
import yazl from 'yazl';
import { DAY_MS } from '../platform/units.js';
import type { Client } from '../platform/graph/http-client.js';
import type { ActAs } from './accounts.js';
import { AddCharmDownloads, PromulgateCharm, SetCharmReaders, UploadCharm } from './operations.generated.js';
import type { Random } from './random.js';
import { BUNDLES, CHARMS, type SampleBundle, type SampleCharm, charmId } from './sample-charms.js';
import type { Happening } from './timeline.js';

const DOWNLOAD_DAYS = 60;

type Files = Record<string, string>;

function charmFiles(charm: SampleCharm, revision: number): Files {
  const { owner, name, summary, tags, colour } = charm;
  const relations = (declared: SampleCharm['provides'] = {}): object =>
    Object.fromEntries(Object.entries(declared).map(([relation, kind]) => [relation, { interface: kind }]));
  return {
    'metadata.yaml': yaml.dump({
      name,
      summary,
      description: `${summary}. It is set up the way that we run it in production.`,
      maintainer: `${owner} <${owner}@example.com>`,
      tags,
      provides: relations(charm.provides),
      requires: relations(charm.requires),
    }),
    'config.yaml': yaml.dump({
      options: {
        'log-level': { type: 'string', default: 'info', description: 'The least severe level to log.' },
        workers: { type: 'int', default: 2 * (revision + 1), description: 'How many processes to run.' },
      },
    }),
    'actions.yaml': yaml.dump({ restart: { description: `Restarts ${name}, one unit at a time.` } }),
    'README.md': `# ${name}\n\n${summary}.\n\n## Deploying\n\n    juju deploy ${charmId(charm)}\n\n## Scaling\n\nAdd units with \`juju add-unit ${name}\`. They join without a restart.\n`,
    'icon.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 96 96"><circle cx="48" cy="48" r="48" fill="${colour}"/><text x="48" y="62" font-family="sans-serif" font-size="40" text-anchor="middle" fill="#fff">${name.slice(0, 2)}</text></svg>`,
    'hooks/install': `#!/bin/sh\njuju-log "Installing ${name}"\n`,
  };
}

function bundleFiles({ name, summary, services, relations }: SampleBundle): Files {
  const ids = new Map(CHARMS.map((charm) => [charm.name, charmId(charm)]));
  const deployed = services.map(([service, units, x, y]) => [
    service,
    { charm: ids.get(service), num_units: units, annotations: { 'gui-x': String(x), 'gui-y': String(y) } },
  ]);
  const list = services.map(
    ([service, units]) => `- **${service}**, ${units} ${units === 1 ? 'unit' : 'units'}\n`,
  );
  return {
    'bundle.yaml': yaml.dump({
      description: summary,
      series: 'jammy',
      services: Object.fromEntries(deployed),
      relations,
    }),
    'README.md': `# ${name}\n\n${summary}\n\n${list.join('')}`,
  };
}

async function upload(client: Client, id: string, files: Files): Promise<void> {
  const zip = new yazl.ZipFile();
  for (const [path, content] of Object.entries(files)) {
    zip.addBuffer(Buffer.from(content), path, { mode: path.startsWith('hooks/') ? 0o100755 : 0o100644 });
  }
  zip.end();
  const staged = await client.upload('charms', await buffer(zip.outputStream));
  await client.run(UploadCharm, { id, upload: staged.id });
}

/** Use grows over the weeks, and dips at weekends. */
async function addDownloads(admin: Client, id: string, popularity: number, random: Random): Promise<void> {
  const downloads = Array.from({ length: DOWNLOAD_DAYS }, (_, daysAgo) => {
    const day = new Date(Date.now() - daysAgo * DAY_MS);
    const most = (day.getUTCDay() % 6 === 0 ? 2 : 7) * popularity * (1 - daysAgo / (2 * DOWNLOAD_DAYS));
    return Array.from({ length: Math.round(most * (0.3 + 0.7 * random.fraction())) }, () => ({
      id,
      at: day.toISOString(),
    }));
  });
  await admin.run(AddCharmDownloads, { downloads: downloads.flat() });
}

export function charmHappenings(actAs: ActAs, random: Random): Happening[] {
  const admin = actAs('admin');
  const charms = CHARMS.flatMap((charm) => {
    const id = charmId(charm);
    const interval = random.between(DOWNLOAD_DAYS + 5, 110) * DAY_MS;
    const uploads = Array.from({ length: charm.revisions }, (_, revision) => ({
      ago: (charm.revisions - revision) * interval,
      run: async () => {
        await upload(actAs(charm.owner), id, charmFiles(charm, revision));
        if (revision === 0 && charm.promulgated) await admin.run(PromulgateCharm, { id });
        await admin.run(SetCharmReaders, { id, read: [charm.hidden ? charm.owner : 'everyone'] });
      },
    }));
    return [...uploads, { ago: 0, run: () => addDownloads(admin, id, charm.revisions, random) }];
  });
  const bundles = BUNDLES.flatMap((bundle) => {
    const id = `cs:~${bundle.owner}/bundle/${bundle.name}`;
    const publish = async (): Promise<void> => {
      await upload(actAs(bundle.owner), id, bundleFiles(bundle));
      await admin.run(SetCharmReaders, { id, read: ['everyone'] });
    };
    return [
      { ago: DOWNLOAD_DAYS * DAY_MS, run: publish },
      { ago: 0, run: () => addDownloads(admin, id, 1, random) },
    ];
  });
  return [...charms, ...bundles];
}
