import { z } from 'zod';
import { invalidField } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import { ForgeFile, ForgePublish } from './files.generated.js';
import { checkSlug } from './parameters.js';
import { unknownRelease } from './releases.js';
import { releaseLinks } from './representations.js';
import { isUnchanged } from './responses.js';
import { uploadedFile } from './uploads.js';

const EXTENSION = '.tar.gz';

export const fileRoutes: Route[] = [
  {
    method: 'POST',
    path: '/releases',
    summary: 'Publish a release',
    body: z.object({ file: z.base64().describe('The tarball. A multipart form may hold it instead.') }),
    statuses: [201],
    operations: [ForgePublish],
    async handle(call) {
      const { request, reply, identity, services } = call;
      const { id } = await services.transfers.upload('modules', uploadedFile(request), identity);
      const { slug, warnings } = (await call.run(ForgePublish, { upload: id })).publishRelease;
      const links = releaseLinks(slug);
      reply.code(201).header('location', links.uri);
      return warnings.length > 0 ? { ...links, warnings } : links;
    },
  },
  {
    method: 'GET',
    path: '/files/:filename',
    summary: "Download a release's tarball",
    produces: ['application/octet-stream'],
    operations: [ForgeFile],
    async handle(call) {
      const { reply, services } = call;
      const filename = call.param('filename');
      if (!filename.endsWith(EXTENSION))
        throw invalidField('filename', `A file's name ends in ${EXTENSION}.`);
      const slug = checkSlug('release', filename.slice(0, -EXTENSION.length));
      const { release } = await call.run(ForgeFile, { slug });
      if (!release?.download) throw unknownRelease(slug);
      const etag = release.fileSha256 === null ? undefined : `"${release.fileSha256}"`;
      if (isUnchanged(call, { etag, modifiedAt: Date.parse(release.createdAt) }))
        return reply.code(304).send();
      reply
        .type('application/octet-stream')
        .header('content-disposition', `attachment; filename="${release.slug}${EXTENSION}"`);
      return services.transfers.send(reply, release.download.token);
    },
  },
];
