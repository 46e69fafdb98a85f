import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { packModule, publishModule, uploadModule } from '../support/modules.js';
import { startProcess } from '../support/process.js';
import { needsProgram, run } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

test('when the disk takes no more, writes are refused in words, reads go on, and room ends it', async (context) => {
  needsProgram(context, 'prlimit', 'util-linux');
  const { admin, pid } = await startProcess(['serve', '--data', scratchFolder()]);
  // A file size limit makes the kernel refuse writes as a full disk does, and needs no root.
  const limitFiles = async (bytes) =>
    expect((await run('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`])).code).toBe(0);
  const files = { 'files/noise': randomBytes(1_000_000) };
  await publishModule(admin, 'acme-web', '1.0.0', { files });
  const second = await packModule('acme-web', '2.0.0', { files });

  await limitFiles(1000);
  const refused = await uploadModule(admin, second);
  expect([refused.status, refused.text]).toEqual([503, expect.stringContaining('run out of disk space')]);
  expect((await admin.request('/v3/modules/acme-web')).json.releases).toMatchObject([{ version: '1.0.0' }]);
  const download = await admin.request('/v3/files/acme-web-1.0.0.tar.gz');
  expect(download.bytes.equals(await packModule('acme-web', '1.0.0', { files }))).toBe(true);

  await limitFiles('unlimited');
  expect((await uploadModule(admin, second)).status).toBe(201);
});
