import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { DAY_MS, HOUR_MS } from '../platform/units.js';
import type { ActAs } from './accounts.js';
import { moduleFiles } from './module-files.js';
import { DeleteRelease, DeprecateModule, FlushEnvironment, PublishRelease } from './operations.generated.js';
import type { Random } from './random.js';
import {
  DEPLOYS,
  ENVIRONMENTS,
  MODULES,
  type SampleModule,
  firstDeployOf,
  nameOf,
  ownerOf,
  versionIn,
} from './sample-modules.js';
import type { Happening } from './timeline.js';

const FIRST_DEPLOY = 15 * DAY_MS;

async function tarball(module: SampleModule, version: string): Promise<Buffer> {
  const tar = pack();
  const top = `${module.slug}-${version}`;
  const files = Object.entries(moduleFiles(module, version));
  for (const name of new Set(files.map(([path]) => dirname(`${top}/${path}`))))
    tar.entry({ name, type: 'directory' });
  for (const [path, content] of files) tar.entry({ name: `${top}/${path}`, mode: 0o644 }, content);
  tar.finalize();
  return gzipSync(await buffer(tar));
}

async function writeFiles(folder: string, files: Record<string, string>): Promise<void> {
  for (const [path, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), content);
  }
}

/** Each lays code out as r10k would, and then flushes the environment's cache. */
export function deployHappenings(actAs: ActAs, codeFolder: string): Happening[] {
  const first = ENVIRONMENTS.map((environment) => ({
    ago: FIRST_DEPLOY,
    environment,
    slug: null,
    by: 'admin',
  }));
  return [...first, ...DEPLOYS].map(({ ago, environment, slug, by }) => ({
    ago,
    run: async () => {
      const folder = join(codeFolder, 'environments', environment);
      await writeFiles(folder, { 'manifests/site.pp': 'node default {}\n' });
      for (const module of MODULES.filter((each) => slug === null || each.slug === slug)) {
        const files = moduleFiles(module, versionIn(environment, module, ago));
        await writeFiles(join(folder, 'modules', nameOf(module)), files);
      }
      await actAs(by).run(FlushEnvironment, { environment });
    },
  }));
}

export function moduleHappenings(actAs: ActAs, random: Random): Happening[] {
  return MODULES.flatMap((module) => {
    const { slug, versions, deleted, deprecated } = module;
    const client = actAs(ownerOf(module));
    const popularity = 1 + MODULES.filter(({ needs }) => needs?.includes(slug)).length / 3;
    const interval = random.between(25, 70) * DAY_MS;
    const happenings = versions.map((version, index): Happening => {
      const deploy = firstDeployOf(module, version);
      const downloads = Math.floor(popularity * random.between(0, index + 1));
      return {
        ago: deploy ? deploy.ago + 2 * HOUR_MS : (versions.length - index) * interval,
        run: async () => {
          const { id } = await client.upload('modules', await tarball(module, version));
          await client.run(PublishRelease, { upload: id });
          for (let left = downloads; left > 0; left--)
            await (await client.send(`/v3/files/${slug}-${version}.tar.gz`)).body.dump();
        },
      };
    });
    if (deleted) {
      const variables = { slug: `${slug}-${deleted.version}`, reason: deleted.reason };
      happenings.push({ ago: 8 * DAY_MS, run: () => client.run(DeleteRelease, variables) });
    }
    if (deprecated)
      happenings.push({ ago: 20 * DAY_MS, run: () => client.run(DeprecateModule, { slug, ...deprecated }) });
    return happenings;
  });
}
