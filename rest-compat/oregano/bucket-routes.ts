import { badInput, notFound } from '../../platform/errors.js';
import { bodyStream } from '../../platform/http/body.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import {
  BucketFileContent,
  HasBucketFile,
  type HasBucketFileVariables,
  StoreBucketFile,
} from './bucket-routes.generated.js';
import { BINARY, acceptedFormats } from './formats.js';
import { environmentOf, inEnvironment, requireBodyFormat } from './request.js';

const PATH = '/v3/file_bucket_file/*';

/** The key is `ALGORITHM/HEX`, and then the path that the file had, if any. */
function keyOf(call: RestCall): HasBucketFileVariables {
  const [algorithm, digest = '', ...path] = call.param('*').split('/');
  return {
    checksum: `${algorithm}/${digest}`,
    path: path.join('/'),
    environment: environmentOf(call),
  };
}

function missing(call: RestCall): Error {
  return notFound(`Could not find file_bucket_file ${call.param('*')}`);
}

export const bucketRoutes: readonly Route[] = [
  {
    method: 'HEAD',
    path: PATH,
    summary: 'Tells whether the bucket has a file',
    query: [inEnvironment],
    operations: [HasBucketFile],
    async handle(call) {
      const { bucketFile } = await call.run(HasBucketFile, keyOf(call));
      if (!bucketFile) throw missing(call);
      return call.reply.type(BINARY).header('content-length', bucketFile.size).send();
    },
  },
  {
    method: 'GET',
    path: PATH,
    summary: 'Sends a file from the bucket',
    query: [inEnvironment],
    produces: [BINARY],
    operations: [BucketFileContent],
    async handle(call) {
      acceptedFormats(call, [BINARY]);
      // To pass over these would send a file's bytes as if they were the answer.
      if (call.query.get('diff_with') || call.query.get('list_all')) {
        throw badInput(
          'The bucket makes no diffs or lists. Fetch both files, or query bucketBackups in GraphQL.',
        );
      }
      const { bucketFileContent } = await call.run(BucketFileContent, keyOf(call));
      if (!bucketFileContent) throw missing(call);
      return call.services.transfers.send(call.reply.type(BINARY), bucketFileContent.token);
    },
  },
  {
    method: 'PUT',
    path: PATH,
    summary: 'Backs a file up to the bucket',
    query: [inEnvironment],
    body: BINARY,
    produces: [BINARY],
    operations: [StoreBucketFile],
    async handle(call) {
      requireBodyFormat(call, [BINARY]);
      const key = keyOf(call);
      const { id } = await call.services.transfers.upload(
        'environments',
        bodyStream(call.request),
        call.identity,
      );
      await call.run(StoreBucketFile, { ...key, upload: id });
      return call.reply.type(BINARY).send('');
    },
  },
];
