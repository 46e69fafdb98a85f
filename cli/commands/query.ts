import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { type GraphQLFormattedError, stripIgnoredCharacters } from 'graphql';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import { decodeText, encodingFault, isRecord, parseJson, readText } from '../../platform/text.js';
import { readAssignments } from '../assignments.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printable, withTokenHint } from '../output.js';

interface Flags {
  file?: string;
  variables?: string;
  var?: string[];
  operationName?: string;
}

function nameOf(path: string): string {
  return path === '-' ? 'Standard input' : path;
}

async function readSource(path: string): Promise<Buffer> {
  try {
    return await (path === '-' ? buffer(process.stdin) : readFile(path));
  } catch (error) {
    throw new CommandError(
      `Cannot read ${path}: ${systemCode(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}.`,
    );
  }
}

function isAsciiOutsideComments(operation: string): boolean {
  try {
    return /^\p{ASCII}*$/u.test(stripIgnoredCharacters(operation));
  } catch {
    return false;
  }
}

/** A code page that we would garble is refused, unless only comments are written in it. */
async function readOperationFile(path: string): Promise<string> {
  const bytes = await readSource(path);
  const text = decodeText(bytes);
  return encodingFault(bytes) && isAsciiOutsideComments(text) ? text : readText(bytes, nameOf(path));
}

async function readOperation(
  command: Command,
  argument: string | undefined,
  file: string | undefined,
): Promise<string> {
  if (argument !== undefined && file !== undefined)
    command.error('Give the operation as an argument or with --file, not both.');
  // Every operation has a brace, so an argument without one names a file.
  if (argument?.includes('{')) return argument;
  const path = argument ?? file;
  const text = path === undefined && process.stdin.isTTY ? '' : await readOperationFile(path ?? '-');
  if (text.trim() === '') command.error('Give an operation as an argument, in a file or on standard input.');
  return text;
}

function parseVariables(source: Buffer | string, what: string): Record<string, unknown> {
  const variables = parseJson(source, what);
  if (!isRecord(variables)) throw new CommandError(`${what} must be a JSON object.`);
  return variables;
}

async function readVariables(command: Command, flags: Flags): Promise<Record<string, unknown>> {
  const { variables: given = '{}', var: words = [] } = flags;
  const assigned = Object.fromEntries(readAssignments(command, words));
  if (given.startsWith('@')) {
    const path = given.slice(1);
    return { ...parseVariables(await readSource(path), nameOf(path)), ...assigned };
  }
  try {
    return { ...parseVariables(given, '--variables'), ...assigned };
  } catch (error) {
    return command.error(messageOf(error));
  }
}

function describeError({ message, path, locations, extensions }: GraphQLFormattedError): string {
  const place = path ? `at ${path.join('.')}` : locations?.[0] && `line ${locations[0].line}`;
  const text = place ? `${message} (${place})` : message;
  return printable(extensions?.code === 'UNAUTHENTICATED' ? withTokenHint(text) : text);
}

export function defineQuery(command: Command): void {
  addExample(
    command,
    "fleetgraph query '{ viewer { login } }'",
    'fleetgraph query --file node.graphql --var certname=web01.example.com',
    `fleetgraph query --variables '{"first": 5}' < nodes.graphql`,
  );
  const connect = addClient(command);
  command
    .argument('[operation]', 'its text or its file; standard input if left out or "-"')
    .option('-f, --file <FILE>', 'read the operation from a file')
    .option('--variables <JSON>', 'an object of variables, or @FILE')
    .option(
      '--var <NAME=VALUE>',
      'one variable that is text; may be repeated',
      (word: string, earlier: string[] | undefined) => [...(earlier ?? []), word],
    )
    .option('--operation-name <NAME>', 'which operation to run, of several')
    .option('--json', 'print the answer as JSON, which is the default')
    .action(async (argument: string | undefined, flags: Flags) => {
      const query = await readOperation(command, argument, flags.file);
      const variables = await readVariables(command, flags);
      const answer = await connect().execute({ query, variables, operationName: flags.operationName });
      printJson(answer);
      for (const error of answer.errors ?? []) console.error(`fleetgraph: ${describeError(error)}`);
      if (answer.errors) process.exitCode = 1;
    });
}
