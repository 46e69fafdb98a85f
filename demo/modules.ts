import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import type { ActAs } from './accounts.js';
import { moduleFiles } from './module-files.js';
import { DeleteRelease, DeprecateModule, PublishRelease } from './operations.generated.js';
import type { Random } from './random.js';
import { ENVIRONMENTS, MODULES, type SampleModule, nameOf, ownerOf, versionIn } from './sample-modules.js';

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

/** Lays the environments out as r10k would. */
export async function deployCode(codeFolder: string): Promise<void> {
  for (const environment of ENVIRONMENTS) {
    const files = MODULES.flatMap((module) =>
      Object.entries(moduleFiles(module, versionIn(environment, module))).map(
        ([path, content]) => [`modules/${nameOf(module)}/${path}`, content] as const,
      ),
    );
    for (const [path, content] of [...files, ['manifests/site.pp', 'node default {}\n'] as const]) {
      const file = join(codeFolder, 'environments', environment, path);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, content);
    }
  }
}

export async function addModules(actAs: ActAs, random: Random): Promise<void> {
  for (const module of MODULES) {
    const { slug, versions, deleted, deprecated } = module;
    const client = actAs(ownerOf(module));
    const popularity = 1 + MODULES.filter(({ needs }) => needs?.includes(slug)).length / 3;
    for (const [index, version] of versions.entries()) {
      const { id } = await client.upload('modules', await tarball(module, version));
      await client.run(PublishRelease, { upload: id });
      for (let left = Math.floor(popularity * random.between(0, index + 1)); left > 0; left--) {
        await (await client.send(`/v3/files/${slug}-${version}.tar.gz`)).body.dump();
      }
    }
    if (deleted)
      await client.run(DeleteRelease, { slug: `${slug}-${deleted.version}`, reason: deleted.reason });
    if (deprecated) await client.run(DeprecateModule, { slug, ...deprecated });
  }
}
