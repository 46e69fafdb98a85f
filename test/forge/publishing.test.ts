import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { packModule, uploadModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer();

describe('publishing', () => {
  test.for(['multipart', 'json'] as const)('a tarball sent as %s is served unchanged', async (form) => {
    const tarball = await packModule(`acme-${form}`, '1.0.0');
    const slug = `acme-${form}-1.0.0`;
    const created = await uploadModule(server.admin, tarball, form);
    expect(created.json).toEqual({ uri: `/v3/releases/${slug}`, slug, file_uri: `/v3/files/${slug}.tar.gz` });
    expect(created.status).toBe(201);
    const file = await server.anonymous.request(created.json.file_uri);
    expect(file.bytes).toEqual(tarball);
    expect(file.headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': `attachment; filename="${slug}.tar.gz"`,
    });
    expect((await server.anonymous.request(`/v3/modules/acme-${form}`)).json.current_release).toMatchObject({
      file_size: tarball.length,
      file_md5: createHash('md5').update(tarball).digest('hex'),
      file_sha256: createHash('sha256').update(tarball).digest('hex'),
    });
    const { user } = await server.anonymous.query('{ user(login: "acme") { modules { items { slug } } } }');
    expect(user.modules.items).toContainEqual({ slug: `acme-${form}` });
  });
});
