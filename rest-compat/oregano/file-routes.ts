import { z } from 'zod';
import { badInput, notFound } from '../../platform/errors.js';
import { checksumTypeNamed, toPuppetMetadata } from '../../puppet/wire.js';
import type { ServedFileOptions, ServedFileRecursion } from '../../schema/generated/graph.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { FileContent, FileMetadata, FileMetadatas, StaticFileContent } from './file-routes.generated.js';
import { BINARY, acceptedFormats, answerData, answerJsonText } from './formats.js';
import { environmentOf, inEnvironment } from './request.js';

const MAX_INT = 2 ** 31 - 1;

const METADATA_PARAMETERS = ['checksum_type', 'links', 'source_permissions'];

function fileOf(call: RestCall): { environment: string; path: string } {
  return { environment: environmentOf(call), path: call.param('*') };
}

/** A parameter with a few possible values, the first of which is its default. */
function choice({ query }: RestCall, name: string, words: readonly [string, ...string[]]): string {
  const word = query.get(name) || words[0];
  if (!words.includes(word)) throw badInput(`${name} must be one of ${words.join(', ')}.`);
  return word;
}

function wholeNumber({ query }: RestCall, name: string): number | null {
  const text = query.get(name);
  if (!text || text === '-1' || text === 'infinite') return null;
  if (!/^\d+$/.test(text)) throw badInput(`${name} must be a whole number.`);
  return Math.min(Number(text), MAX_INT);
}

function optionsOf(call: RestCall): ServedFileOptions & { followLinks: boolean } {
  const checksumType = checksumTypeNamed(call.query.get('checksum_type') || 'sha256');
  if (!checksumType) throw badInput('checksum_type must be one that Puppet knows, such as sha256.');
  return {
    checksumType,
    followLinks: choice(call, 'links', ['manage', 'follow']) === 'follow',
    realPermissions: choice(call, 'source_permissions', ['ignore', 'use', 'use_when_creating']) !== 'ignore',
  };
}

function recursionOf(call: RestCall): ServedFileRecursion {
  const recurses = !['false', 'no'].includes(
    choice(call, 'recurse', ['false', 'no', 'true', 'yes', 'remote']),
  );
  return {
    maxDepth: recurses ? wholeNumber(call, 'recurselimit') : 0,
    maxFiles: wholeNumber(call, 'max_files'),
    ignore: call.query.getAll('ignore'),
  };
}

function found<Value>(value: Value | null, what: string, call: RestCall): Value {
  if (value === null) throw notFound(`Could not find ${what} ${call.param('*')}`);
  return value;
}

export const fileRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v3/file_metadata/*',
    summary: 'Describes a file on a mount',
    query: [inEnvironment, ...METADATA_PARAMETERS],
    operations: [FileMetadata],
    handle: (call) =>
      answerData(call, async () => {
        const options = optionsOf(call);
        const { servedFile } = await call.run(FileMetadata, { ...fileOf(call), options });
        return toPuppetMetadata(found(servedFile, 'file_metadata', call), options.followLinks);
      }),
  },
  {
    method: 'GET',
    path: '/v3/file_metadatas/*',
    summary: 'Describes a folder on a mount and what lies below it',
    query: [inEnvironment, ...METADATA_PARAMETERS, 'recurse', 'recurselimit', 'max_files', 'ignore'],
    operations: [FileMetadatas],
    handle: (call) =>
      answerJsonText(call, async () => {
        const options = optionsOf(call);
        const variables = { ...fileOf(call), options, recursion: recursionOf(call) };
        const { servedFilesJson } = await call.run(FileMetadatas, variables);
        return found(servedFilesJson, 'file_metadatas', call);
      }),
  },
  {
    method: 'GET',
    path: '/v3/file_content/*',
    summary: 'Sends a file on a mount',
    query: [inEnvironment],
    produces: [BINARY],
    operations: [FileContent],
    async handle(call) {
      acceptedFormats(call, [BINARY]);
      const { servedFileContent } = await call.run(FileContent, fileOf(call));
      const { token } = found(servedFileContent, 'file_content', call);
      return call.services.transfers.send(call.reply.type(BINARY), token);
    },
  },
  {
    method: 'GET',
    path: '/v3/static_file_content/*',
    summary: "Sends a module's file as it was at a code id",
    query: [inEnvironment.extend({ code_id: z.string() })],
    produces: [BINARY],
    operations: [StaticFileContent],
    async handle(call) {
      const codeId = call.query.get('code_id');
      if (!codeId) throw badInput('A code_id parameter must be specified.');
      const { staticFileContent } = await call.run(StaticFileContent, { ...fileOf(call), codeId });
      const { token } = found(staticFileContent, 'that code_id of static_file_content', call);
      return call.services.transfers.send(call.reply.type(BINARY), token);
    },
  },
];
