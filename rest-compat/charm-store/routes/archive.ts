import { contentType } from 'mime-types';
import { badInput, notFound } from '../../../platform/errors.js';
import { omitEmpty } from '../answers.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { allowCaching, sendDownload } from '../downloads.js';
import { noSuchId } from '../errors.js';
import { requireParameter } from '../request.js';
import { stageBody } from '../uploads.js';
import {
  CharmArchive,
  CharmArchiveFile,
  DeleteCharmRevision,
  ReuploadCharm,
  UploadCharm,
} from './archive.generated.js';

function describeArchive(call: StoreCall, revision: { id: string; sha384: string; public: boolean }): void {
  call.reply.header('content-sha384', revision.sha384).header('entity-id', call.show(revision.id));
  allowCaching(call, revision.public);
}

async function download(call: StoreCall): Promise<unknown> {
  const { charmStoreRevision: revision } = await call.run(CharmArchive, {
    id: call.id,
    counted: call.query.get('stats') !== '0',
  });
  if (!revision) throw noSuchId(call.id);
  describeArchive(call, revision);
  return sendDownload(call, revision.archive, {
    type: 'application/zip',
    hash: revision.sha384,
    ranges: true,
  });
}

function typeOf(path: string): string {
  const extension = /\.[^./]+$/.exec(path)?.[0];
  const type = (extension && contentType(extension)) || 'application/octet-stream';
  // Another page of this origin could load a script, which the sandbox would not cover.
  return /script/.test(type) ? 'text/plain; charset=utf-8' : type;
}

async function downloadFile(call: StoreCall): Promise<unknown> {
  const { charmStoreRevision: revision } = await call.run(CharmArchiveFile, { id: call.id, path: call.rest });
  if (!revision) throw noSuchId(call.id);
  if (!revision.file) throw notFound(`file ${JSON.stringify(call.rest)} not found in the archive`);
  describeArchive(call, revision);
  return sendDownload(call, revision.file, { type: typeOf(call.rest), hash: revision.sha384, ranges: false });
}

async function upload(call: StoreCall): Promise<unknown> {
  const { id, query, request } = call;
  const keepRevision = request.method === 'PUT';
  if (/-\d+$/.test(id) !== keepRevision)
    throw badInput(
      keepRevision ? 'revision not specified' : 'revision specified, but should not be specified',
    );
  const sha384 = requireParameter(query, 'hash');
  let receipt = (await call.run(ReuploadCharm, { id, sha384 })).reuploadCharm;
  if (!receipt) {
    const promulgatedId = (keepRevision && query.get('promulgated')) || null;
    const input = { id, sha384, keepRevision, promulgatedId, upload: await stageBody(call) };
    receipt = (await call.run(UploadCharm, { input })).uploadCharm;
  }
  return {
    Id: call.show(receipt.id),
    ...omitEmpty({
      PromulgatedId: receipt.promulgatedId && call.show(receipt.promulgatedId),
      Warnings: receipt.warnings,
    }),
  };
}

export const archiveRoutes: StoreRoute[] = [
  {
    method: 'GET',
    path: '/:id/archive',
    summary: 'Download the zip',
    query: ['stats'],
    produces: ['application/zip'],
    operations: [CharmArchive],
    handle: download,
  },
  {
    method: 'GET',
    path: '/:id/archive/*',
    summary: 'Download one file of the zip',
    produces: ['*/*'],
    operations: [CharmArchiveFile],
    handle: downloadFile,
  },
  {
    method: 'POST',
    path: '/:id/archive',
    summary: 'Upload the next revision',
    query: ['hash'],
    body: 'application/zip',
    operations: [ReuploadCharm, UploadCharm],
    handle: upload,
  },
  {
    method: 'PUT',
    path: '/:id/archive',
    summary: 'Upload at a fixed revision',
    query: ['hash', 'promulgated'],
    body: 'application/zip',
    operations: [ReuploadCharm, UploadCharm],
    handle: upload,
  },
  {
    method: 'DELETE',
    path: '/:id/archive',
    summary: 'Delete one revision',
    operations: [DeleteCharmRevision],
    async handle(call) {
      await call.run(DeleteCharmRevision, { id: call.id });
    },
  },
];
