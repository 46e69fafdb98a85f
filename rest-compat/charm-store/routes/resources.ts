import { badInput, notFound } from '../../../platform/errors.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { allowCaching, sendDownload } from '../downloads.js';
import { noSuchId } from '../errors.js';
import { UpdateCharmCommonInfo } from '../meta/meta.generated.js';
import { requireParameter } from '../request.js';
import { stageBody } from '../uploads.js';
import { AddCharmResourceRevision, FindCharmResource, UploadCharmResource } from './resources.generated.js';

const STREAM = String.raw`(?<stream>[^/]+?)`;
const GET_PATH = new RegExp(
  String.raw`^${STREAM}(?:-(?<revision>\d{1,9}))?/(?<architecture>[^/]+)(?:/(?<file>.+))?$`,
);
const PUT_PATH = new RegExp(
  String.raw`^(?:(?<owner>~[^/]+)/)?(?:(?<series>[^/]+)/)?${STREAM}-(?<revision>\d{1,9})/(?<architecture>[^/]+)$`,
);

async function download(call: StoreCall): Promise<unknown> {
  const { stream, revision, architecture, file } = GET_PATH.exec(call.rest)?.groups ?? {};
  if (!stream || !architecture)
    throw notFound('A resource is at resources/name.stream[-revision]/arch/filename.');
  const wanted = {
    id: call.id,
    stream,
    architecture,
    revision: revision === undefined ? null : Number(revision),
  };
  const { charmStoreRevision: charm } = await call.run(FindCharmResource, wanted);
  if (!charm) throw noSuchId(call.id);
  const resource = 'resource' in charm ? charm.resource : null;
  if (!resource) throw notFound(`${call.id} has no resource at ${call.rest}.`);
  allowCaching(call, charm.public, false);
  const name = (file ?? stream).replaceAll(/[^\w.+-]/g, '_');
  call.reply
    .header('content-sha256', resource.sha256)
    .header('content-disposition', `attachment; filename="${name}"`);
  return sendDownload(call, resource.content, {
    type: 'application/octet-stream',
    hash: resource.sha256,
    ranges: true,
  });
}

/** The specification has the owner and series again after `resources/`. They fill in what the id leaves out. */
function withParts(id: string, owner: string | undefined, series: string | undefined): string {
  const [, idOwner, channel, idSeries, name] =
    /^(?:cs:)?(?:(~[^/]*)\/)?(?:(development)\/)?(?:([^/]*)\/)?(.*)$/s.exec(id) ?? [];
  const differs = (first?: string, second?: string): boolean =>
    Boolean(first && second && first.toLowerCase() !== second.toLowerCase());
  if (differs(idOwner, owner) || differs(idSeries, series))
    throw badInput(`The path after resources/ names another charm than ${id}.`);
  return [idOwner ?? owner, channel, idSeries ?? series, name].filter(Boolean).join('/');
}

async function upload(call: StoreCall): Promise<void> {
  const { owner, series, stream, revision, architecture } = PUT_PATH.exec(call.rest)?.groups ?? {};
  if (!stream || !architecture)
    throw badInput('Put a resource at resources/[~user/]series/name.stream-revision/arch.');
  const id = withParts(call.id, owner, series);
  const sha256 = requireParameter(call.query, 'sha256');
  // An update of nothing needs the same right, and so refuses a stranger before any byte is stored.
  await call.run(UpdateCharmCommonInfo, { id, values: {} });
  const input = {
    id,
    stream,
    revision: Number(revision),
    architecture,
    sha256,
    upload: await stageBody(call),
  };
  await call.run(UploadCharmResource, { input });
}

export const resourceRoutes: StoreRoute[] = [
  {
    method: 'POST',
    path: '/:id/resources/*',
    summary: 'Start the next revision of a resource stream',
    operations: [AddCharmResourceRevision],
    handle: async (call) => ({
      Revision: (await call.run(AddCharmResourceRevision, { id: call.id, stream: call.rest }))
        .addCharmResourceRevision,
    }),
  },
  {
    method: 'PUT',
    path: '/:id/resources/*',
    summary: 'Upload a resource',
    query: ['sha256'],
    body: 'application/octet-stream',
    operations: [UpdateCharmCommonInfo, UploadCharmResource],
    handle: upload,
  },
  {
    method: 'GET',
    path: '/:id/resources/*',
    summary: 'Download a resource',
    produces: ['application/octet-stream'],
    operations: [FindCharmResource],
    handle: download,
  },
];
