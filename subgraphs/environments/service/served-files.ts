import type { Download } from '../../../platform/blobs/downloads.js';
import { badInput } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { type FileDescription, toPuppetMetadata } from '../../../puppet/wire.js';
import type {
  QueryservedFileArgs,
  QueryservedFileContentArgs,
  QueryservedFilesArgs,
} from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';
import { grantFile } from '../files/file-bytes.js';
import { splitPath } from '../files/file-tree.js';
import type { Listing } from '../files/kept-listings.js';
import { describeAll, describeOne, emptyFolder, findEntry } from '../files/metadata.js';
import { type MountSetup, isMergedRoot, resolveMount } from '../files/mounts.js';
import { requireEnvironment } from './environments.js';

interface Admitted {
  setup: MountSetup;
  segments: string[];
}

/** The rules see the path as it will be used, so that no other spelling of it gets past them. */
function admit(
  context: Context,
  endpoint: string,
  { environment, path }: QueryservedFileContentArgs,
): Admitted {
  const { caller } = context;
  const segments = splitPath(path);
  requirePuppetAccess(context, {
    method: 'get',
    path: [endpoint, ...segments].join('/'),
    environment,
    role: 'operator',
    action: 'read served files',
  });
  const setup = {
    environment: requireEnvironment(context, environment),
    configured: context.site.mounts,
    certname: caller.kind === 'node' ? caller.certname : null,
  };
  return { setup, segments };
}

export async function findServedFile(
  context: Context,
  args: QueryservedFileArgs,
): Promise<FileDescription | null> {
  const { setup, segments } = admit(context, 'file_metadata', args);
  const found = await describeOne(context.checksums, resolveMount(setup, segments), args.options ?? {});
  return found ?? (isMergedRoot(segments) ? emptyFolder(context.code.folder, null) : null);
}

async function list(
  { checksums, code }: Context,
  { setup, segments }: Admitted,
  { options, recursion }: QueryservedFilesArgs,
): Promise<FileDescription[] | null> {
  const found = await describeAll(checksums, resolveMount(setup, segments), options ?? {}, recursion ?? {});
  return found ?? (isMergedRoot(segments) ? [emptyFolder(code.folder, '.')] : null);
}

export function listServedFiles(
  context: Context,
  args: QueryservedFilesArgs,
): Promise<FileDescription[] | null> {
  return list(context, admit(context, 'file_metadatas', args), args);
}

export async function servedFilesJson(context: Context, args: QueryservedFilesArgs): Promise<string | null> {
  const admitted = admit(context, 'file_metadatas', args);
  const write = async (): Promise<Listing | null> => {
    const files = await list(context, admitted, args);
    const follows = args.options?.followLinks ?? false;
    return files && { files, json: JSON.stringify(files.map((file) => toPuppetMetadata(file, follows))) };
  };
  if (isMergedRoot(admitted.segments)) return context.listings.get(admitted.setup.environment, args, write);
  return (await write())?.json ?? null;
}

export function servedFileContent(context: Context, args: QueryservedFileContentArgs): Download | null {
  const { setup, segments } = admit(context, 'file_content', args);
  const entry = findEntry(resolveMount(setup, segments), true)?.entry;
  if (entry?.stats.isDirectory()) throw badInput(`${args.path} is a folder, which has no content.`);
  return entry ? grantFile(context, entry) : null;
}
