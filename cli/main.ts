#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { explainStorageFailure } from '../platform/database/failures.js';
import { CommandError, PublicError, systemCode } from '../platform/errors.js';
import { VERSION } from '../platform/package-root.js';
import { commands } from './commands/index.js';
import { addExample } from './options.js';
import { printable, withTokenHint } from './output.js';

const USAGE_EXIT_CODE = 2;

async function main(words: readonly string[]): Promise<void> {
  const program = new Command('fleetgraph')
    .description('A Forge, charm store, Puppet server and CA, node inventory and blog, in one GraphQL graph.')
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({
      outputError: (text, write) => write(`fleetgraph: ${text.replace(/^error: /, '').replace('\n(', ' (')}`),
    })
    .exitOverride();
  addExample(program, 'fleetgraph serve --port 4000');
  const chosen = words[0] === 'help' ? words[1] : words[0];
  for (const entry of commands) {
    const command = program.command(entry.name).description(entry.summary);
    if (entry.name === chosen) (await entry.load())(command);
  }
  await program.parseAsync(words, { from: 'user' });
}

/** One sentence, unless the fault is in our code. */
function describeFailure(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  if (error instanceof PublicError && error.code === 'UNAUTHENTICATED')
    return `fleetgraph: ${printable(withTokenHint(error.message))}`;
  const expected = error instanceof CommandError || error instanceof PublicError || 'syscall' in error;
  const message = expected ? error.message : explainStorageFailure(error)?.message;
  // Only the stack: printing a driver's error whole would show its SQL parameters.
  return message === undefined ? error.stack : `fleetgraph: ${printable(message)}`;
}

// A reader such as `head` may leave before we have finished writing.
process.stdout.on('error', (error) => {
  if (systemCode(error) !== 'EPIPE') throw error;
  process.exit();
});

try {
  await main(process.argv.slice(2));
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : USAGE_EXIT_CODE;
  else {
    console.error(describeFailure(error));
    process.exitCode = 1;
  }
}
