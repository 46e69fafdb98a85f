import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { GraphQLFormattedError } from 'graphql';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import { decodeText, isRecord, parseJson } from '../../platform/text.js';
import { readAssignments } from '../assignments.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printable } from '../output.js';

interface Flags {
  file?: string;
  variables?: string;
  var?: string[];
  operationName?: string;
}

async function readSource(path: string): Promise<string> {
  try {
    return decodeText(await (path === '-' ? buffer(process.stdin) : readFile(path)));
  } catch (error) {
    throw new CommandError(
      `Cannot read ${path}: ${systemCode(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}.`,
    );
  }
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
  const text = path === undefined && process.stdin.isTTY ? '' : await readSource(path ?? '-');
  if (text.trim() === '') command.error('Give an operation as an argument, in a file or on standard input.');
  return text;
}

async function readVariables(command: Command, flags: Flags): Promise<Record<string, unknown>> {
  const { variables: given = '{}', var: words = [] } = flags;
  const variables = parseJson(
    given.startsWith('@') ? await readSource(given.slice(1)) : given,
    '--variables',
  );
  if (!isRecord(variables)) throw new CommandError('--variables must be a JSON object.');
  return { ...variables, ...Object.fromEntries(readAssignments(command, words)) };
}

function describeError({ message, path, locations }: GraphQLFormattedError): string {
  const place = path ? `at ${path.join('.')}` : locations?.[0] && `line ${locations[0].line}`;
  return printable(place ? `${message} (${place})` : message);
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
