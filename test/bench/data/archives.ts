import { createHash, randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import yazl from 'yazl';
import type { TestClient } from '../../support/client.js';
import { cacheFolder } from '../processes.js';

export async function digestOf(bytes: AsyncIterable<Buffer>) {
  const hash = createHash('sha384');
  for await (const piece of bytes) hash.update(piece);
  return hash.digest('hex');
}

/** A charm of so many megabytes. */
export async function charmArchive(megabytes: number) {
  const file = join(cacheFolder('archives'), `${megabytes}.zip`);
  if (!existsSync(file)) {
    const zip = new yazl.ZipFile();
    const payload = Readable.from(Array(megabytes).fill(randomBytes(1e6)));
    zip.addBuffer(Buffer.from('name: payload\nsummary: Large\ndescription: Holds noise.\n'), 'metadata.yaml');
    zip.addReadStream(payload, 'payload', { compress: false });
    zip.end();
    await pipeline(zip.outputStream, createWriteStream(`${file}.draft`));
    renameSync(`${file}.draft`, file);
  }
  return { file, sha384: await digestOf(createReadStream(file)) };
}

export type CharmArchive = Awaited<ReturnType<typeof charmArchive>>;

/** Gives the path at which the archive can be downloaded or deleted. */
export async function uploadArchive(admin: TestClient, { file, sha384 }: CharmArchive) {
  const { status, text, json } = await admin.request(`/v4/~admin/trusty/payload/archive?hash=${sha384}`, {
    headers: { 'content-type': 'application/zip' },
    body: createReadStream(file),
  });
  if (status !== 200) throw new Error(`The upload gave ${status}: ${text}`);
  return `/v4/${json.Id.replace('cs:', '')}/archive`;
}
