import type { Download } from '../../../platform/blobs/downloads.js';
import { badInput } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import type { FileDescription } from '../../../puppet/wire.js';
import type {
  QueryservedFileArgs,
  QueryservedFileContentArgs,
  QueryservedFilesArgs,
} from '../../../schema/generated/environments.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { Context } from '../context.js';
import { grantFile } from '../files/file-bytes.js';
import { splitPath } from '../files/file-tree.js';
import { type DescribedEntry, describeAll, describeOne, emptyFolder, findEntry } from '../files/metadata.js';
import { type MountedPath, resolveMount } from '../files/mounts.js';
import { requireEnvironment } from './environments.js';

/** The rules see the path as it will be used, so that no other spelling of it gets past them. */
function openMount(
  context: Context,
  endpoint: string,
  { environment, path }: QueryservedFileContentArgs,
): MountedPath & { environment: DirectoryEnvironment } {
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
  return { ...resolveMount(setup, segments), environment: setup.environment };
}

function isMergedRoot({ merged, segments }: MountedPath): boolean {
  return merged && segments.length === 0;
}

export async function findServedFile(
  context: Context,
  args: QueryservedFileArgs,
): Promise<FileDescription | null> {
  const mounted = openMount(context, 'file_metadata', args);
  const found = await describeOne(context.checksums, mounted, args.options ?? {});
  return found ?? (isMergedRoot(mounted) ? emptyFolder(context.code.folder, null) : null);
}

export async function listServedFiles(
  context: Context,
  args: QueryservedFilesArgs,
): Promise<FileDescription[] | null> {
  const mounted = openMount(context, 'file_metadatas', args);
  const list = (): Promise<DescribedEntry[] | null> =>
    describeAll(context.checksums, mounted, args.options ?? {}, args.recursion ?? {});
  const found = await (isMergedRoot(mounted)
    ? context.listings.get(mounted.environment, args, list)
    : list());
  return found ?? (isMergedRoot(mounted) ? [emptyFolder(context.code.folder, '.')] : null);
}

export function servedFileContent(context: Context, args: QueryservedFileContentArgs): Download | null {
  const entry = findEntry(openMount(context, 'file_content', args), true)?.entry;
  if (entry?.stats.isDirectory()) throw badInput(`${args.path} is a folder, which has no content.`);
  return entry ? grantFile(context, entry) : null;
}
