import { Readable } from 'node:stream';
import { z } from 'zod';
import { type Bytes, gather } from '../../../platform/blobs/bytes.js';
import { MIB } from '../../../platform/units.js';
import type { CommitInput } from '../../../schema/generated/graph.js';
import type { Answer, Linked } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { notAcceptable } from '../media.js';
import { encodePath, optionalText } from '../values.js';
import { gitCommit } from './commits.js';
import {
  BlogDeleteFile,
  BlogEntry,
  BlogReadme,
  BlogWriteFile,
  type EntryFields,
} from './contents.generated.js';
import type { RepositorySummary } from './repositories.generated.js';
import { inRepository, repositoryUrl } from './repository-scope.js';

// The largest file in base64, with line breaks.
const MAX_WRITE_BYTES = 15 * MIB;
const MAX_INLINE_BYTES = MIB;

const version = z.object({ ref: z.string().optional() });
const signature = z.object({ name: optionalText, email: optionalText, date: optionalText }).nullish();
const commitFields = z.object({
  message: z.string(),
  sha: optionalText,
  branch: optionalText,
  author: signature,
  committer: signature,
});

/** Node's decoder skips what it does not know, so plain text would be stored as rubbish. */
const base64 = z
  .string()
  .transform((text) => text.replaceAll(/[\r\n]/g, ''))
  .refine(
    (text) => text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text),
    'The content is not valid base64.',
  )
  .transform((text) => Buffer.from(text, 'base64'));

const fileWrite = commitFields.extend({ content: base64 });

function entrySummary(
  call: BlogCall,
  repository: RepositorySummary,
  entry: EntryFields,
  ref: string | null = null,
): Linked {
  const { kind, name, path, sha, size } = entry;
  const under = (part: string): string =>
    `${repositoryUrl(call, repository)}/${part}/${encodePath(path)}${ref ? `?ref=${encodeURIComponent(ref)}` : ''}`;
  const isFile = kind === 'FILE';
  return {
    type: isFile ? 'file' : 'dir',
    name,
    path,
    sha,
    size,
    url: under('contents'),
    download_url: isFile ? under('raw') : null,
  };
}

async function read(
  call: BlogCall,
  repository: RepositorySummary,
  path: string,
  format = call.format,
): Promise<Answer> {
  const { ref = null } = call.parameters(version);
  const variables = { owner: repository.ownerLogin, repository: repository.name, path, ref };
  const entry = found(
    (await call.run(BlogEntry, { ...variables, withHtml: format === 'html' })).repositoryEntry,
  );
  if (entry.kind === 'DIRECTORY') {
    if (format === 'html') throw notAcceptable('A directory', ['object']);
    const entries = entry.entries.items.map((item) => entrySummary(call, repository, item, ref));
    return {
      data: format === 'object' ? { ...entrySummary(call, repository, entry, ref), entries } : entries,
    };
  }
  if (format === 'html') return { text: { format, body: found(entry.html) } };
  const { token } = found(entry.download);
  const open = (): Promise<Bytes> => call.services.transfers.open(token);
  if (format === 'raw') return { bytes: { sha: found(entry.sha), size: entry.size, open } };
  const inline =
    entry.size <= MAX_INLINE_BYTES
      ? { encoding: 'base64', content: (await gather(await open())).toString('base64') }
      : { encoding: 'none', content: '' };
  return { data: { ...entrySummary(call, repository, entry, ref), ...inline } };
}

async function readReadme(call: BlogCall, repository: RepositorySummary, directory: string): Promise<Answer> {
  const variables = { owner: repository.ownerLogin, repository: repository.name, directory };
  const { repositoryReadme } = await call.run(BlogReadme, { ...variables, ...call.parameters(version) });
  return read(call, repository, found(repositoryReadme).path);
}

function commitInput(
  call: BlogCall,
  repository: RepositorySummary,
  given: z.infer<typeof commitFields>,
): CommitInput {
  return {
    ...given,
    owner: repository.ownerLogin,
    repository: repository.name,
    path: call.param('*'),
    timeZone: call.timeZone,
  };
}

async function write(call: BlogCall, repository: RepositorySummary): Promise<Answer> {
  const { content, ...given } = await call.body(fileWrite, MAX_WRITE_BYTES);
  const { id: upload } = await call.services.transfers.upload(
    'blog',
    Readable.from([content]),
    call.identity,
  );
  const variables = { commit: commitInput(call, repository, given), upload };
  const { file, commit } = (await call.run(BlogWriteFile, variables)).writeRepositoryFile;
  const data = { content: entrySummary(call, repository, file), commit: gitCommit(call, repository, commit) };
  return commit.change === 'ADDED' ? { status: 201, data, location: data.content.url } : { data };
}

const writing = {
  path: '/contents/*',
  operations: [BlogWriteFile],
  resource: 'Commit',
  body: fileWrite,
  statuses: [200, 201],
  handle: write,
} as const;

const reading = { method: 'GET', query: [version], formats: ['raw', 'html', 'object'] } as const;

export const contentRoutes: readonly BlogRoute[] = [
  inRepository({
    ...reading,
    path: '/contents',
    summary: 'The top directory',
    operations: [BlogEntry],
    handle: (call, repository) => read(call, repository, ''),
  }),
  inRepository({
    ...reading,
    path: '/contents/*',
    summary: 'A file or directory, now or at the commit in ref',
    operations: [BlogEntry],
    handle: (call, repository) => read(call, repository, call.param('*')),
  }),
  inRepository({
    ...reading,
    path: '/readme',
    summary: "The repository's README",
    operations: [BlogReadme, BlogEntry],
    handle: (call, repository) => readReadme(call, repository, ''),
  }),
  inRepository({
    ...reading,
    path: '/readme/*',
    summary: "A directory's README",
    operations: [BlogReadme, BlogEntry],
    handle: (call, repository) => readReadme(call, repository, call.param('*')),
  }),
  inRepository({
    ...reading,
    formats: ['raw'],
    path: '/raw/*',
    summary: "A file's bytes",
    operations: [BlogEntry],
    async handle(call, repository) {
      return { bytes: found((await read(call, repository, call.param('*'), 'raw')).bytes) };
    },
  }),
  inRepository({ ...writing, method: 'PUT', summary: 'Add or replace a file, as a commit' }),
  inRepository({ ...writing, method: 'POST', summary: 'The same as PUT' }),
  inRepository({
    method: 'DELETE',
    path: '/contents/*',
    summary: 'Delete a file, as a commit',
    body: commitFields,
    operations: [BlogDeleteFile],
    resource: 'Commit',
    async handle(call, repository) {
      const commit = commitInput(call, repository, await call.body(commitFields));
      const { deleteRepositoryFile } = await call.run(BlogDeleteFile, { commit });
      return { data: { content: null, commit: gitCommit(call, repository, deleteRepositoryFile) } };
    },
  }),
];
