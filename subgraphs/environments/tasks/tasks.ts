// A module's tasks, found and checked by the rules of Puppet's own module loader.
import { readFileSync } from 'node:fs';
import { parse } from 'node:path';
import { z } from 'zod';
import { PublicError } from '../../../platform/errors.js';
import { formatBytes, parseJson } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import { type DirectoryEnvironment, type ModuleFolder, findModuleFolder } from '../code/code-folder.js';
import { FileTree, type Located } from '../files/file-tree.js';
import { filesIn, qualifiedName } from './module-files.js';

const MAX_METADATA_BYTES = MIB;
const MAX_TASK_FILES = 10_000;

/** The folders of a module that a task may take files from, and where each is served. */
const MOUNTS = new Map([
  ['files', (module: string) => `modules/${module}`],
  ['lib', () => 'plugins'],
  ['scripts', (module: string) => `scripts/${module}`],
  ['tasks', (module: string) => `tasks/${module}`],
]);

const fileNames = z.array(z.string()).default([]);
const metadataShape = z.object({
  files: fileNames,
  implementations: z
    .array(z.object({ name: z.string(), requirements: z.array(z.unknown()).nullish(), files: fileNames }))
    .optional(),
});

export interface TaskFile extends Located {
  name: string;
  servedPath: string;
}

export interface Task {
  name: string;
  metadata: unknown;
  files: TaskFile[];
  fault: { kind: string; message: string; details: object } | null;
}

class TaskFault extends Error {
  constructor(
    readonly kind: string,
    message: string,
    readonly details = {},
  ) {
    super(message);
  }
}

/** All the tasks of a module, or only the one with the short name `only`. */
export async function tasksOf(
  environment: DirectoryEnvironment,
  module: ModuleFolder,
  only?: string,
): Promise<Task[]> {
  const files = filesIn(module, 'tasks').filter(({ name }) => !/\.(conf|md)$/.test(name));
  const programs = files
    .filter(({ name }) => !name.endsWith('.json'))
    .map((file) => ({ ...file, servedPath: `tasks/${module.name}/${file.name}` }));
  const tasks: Task[] = [];
  for (const stem of new Set(files.map(({ name }) => parse(name).name))) {
    if (only !== undefined && stem !== only) continue;
    const name = qualifiedName(module, stem);
    try {
      const metadata = readMetadata(files.find((file) => file.name === `${stem}.json`));
      tasks.push({
        name,
        metadata,
        files: await filesOf(environment, stem, metadata, programs),
        fault: null,
      });
    } catch (error) {
      if (!(error instanceof TaskFault)) throw error;
      const fault = { kind: `puppet.tasks/${error.kind}`, message: error.message, details: error.details };
      tasks.push({ name, metadata: null, files: [], fault });
    }
  }
  return tasks;
}

function readMetadata(file: (Located & { name: string }) | undefined): unknown {
  if (!file?.stats.size) return {};
  if (file.stats.size > MAX_METADATA_BYTES) {
    throw new TaskFault('unreadable-metadata', `${file.name} is over ${formatBytes(MAX_METADATA_BYTES)}.`);
  }
  try {
    return parseJson(readFileSync(file.realPath), file.name);
  } catch (error) {
    if (error instanceof PublicError) throw new TaskFault('unparseable-metadata', error.message);
    throw new TaskFault('unreadable-metadata', `${file.name} cannot be read.`);
  }
}

/** Implementations come first: without metadata, a runner takes the first file for the program. */
async function filesOf(
  environment: DirectoryEnvironment,
  stem: string,
  metadata: unknown,
  programs: readonly TaskFile[],
): Promise<TaskFile[]> {
  const { data, error } = metadataShape.safeParse(metadata);
  if (!data) {
    const faults = error.issues.map(({ path, message }) => `${path.join('.') || 'the file'}: ${message}`);
    throw new TaskFault('invalid-metadata', `In ${stem}.json, ${faults[0]}.`);
  }
  const { implementations, files } = data;
  const found = implementations?.map(({ name }) => namedProgram(programs, name)) ?? [
    soleProgram(programs, stem),
  ];
  for (const reference of new Set([...files, ...(implementations ?? []).flatMap((one) => one.files)])) {
    found.push(...(await sharedFiles(environment, reference)));
    if (found.length > MAX_TASK_FILES)
      throw new TaskFault('invalid-metadata', `${stem}.json names more than ${MAX_TASK_FILES} files.`);
  }
  return found;
}

function namedProgram(programs: readonly TaskFile[], name: string): TaskFile {
  const program = programs.find((candidate) => candidate.name === name);
  if (program) return program;
  throw new TaskFault('missing-implementation', `The implementation ${name} is missing.`, {
    missing: [name],
  });
}

function soleProgram(programs: readonly TaskFile[], stem: string): TaskFile {
  const [program, second] = programs.filter(({ name }) => parse(name).name === stem);
  if (!program) throw new TaskFault('no-implementation', `${stem}.json has no program beside it.`);
  if (!second) return program;
  throw new TaskFault(
    'multiple-implementations',
    `Both ${program.name} and ${second.name} are there. List them as "implementations" in ${stem}.json.`,
  );
}

/** The file `MODULE/FOLDER/PATH`, or with a slash at the end, all files below that folder. */
async function sharedFiles(environment: DirectoryEnvironment, reference: string): Promise<TaskFile[]> {
  const invalid = (cause: string): TaskFault => new TaskFault('invalid-metadata', `"${reference}" ${cause}.`);
  const [module = '', part = '', ...segments] = reference.replace(/\/$/, '').split('/');
  const folder = findModuleFolder(environment, module);
  const mount = MOUNTS.get(part)?.(module);
  if (folder === null) throw invalid('is in a module that is not deployed');
  if (mount === undefined) throw invalid(`must be in one of ${[...MOUNTS.keys()].join(', ')}`);
  if (segments.some((segment) => /^\.{0,2}$|\0/.test(segment))) throw invalid('must be a plain path');
  const tree = FileTree.inModule(folder, part);
  const top = tree?.find(segments, true);
  if (!tree || !top) throw new TaskFault('invalid-file', `"${reference}" is missing.`);
  if (top.stats.isDirectory() !== reference.endsWith('/'))
    throw invalid('must end in a slash if it is a folder, and only then');
  const describe = (below: readonly string[], { realPath, stats }: Located): TaskFile => ({
    name: [module, part, ...below].join('/'),
    servedPath: [mount, ...below].join('/'),
    realPath,
    stats,
  });
  if (top.stats.isFile()) return [describe(segments, top)];
  const entries = await tree.walk(top, true, {
    maxDepth: Infinity,
    maxEntries: MAX_TASK_FILES,
    ignores: (name) => name.startsWith('.'),
  });
  if (entries.size > MAX_TASK_FILES) throw invalid(`holds more than ${MAX_TASK_FILES} files`);
  return [...entries]
    .filter(([, entry]) => entry.stats.isFile())
    .map(([path, entry]) => describe([...segments, path], entry));
}
