#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { CommandError, PublicError, systemCode } from '../platform/errors.js';
import { packagePath } from '../platform/package-root.js';
import { commands } from './commands/index.js';
import { addExample } from './options.js';
import { printable } from './output.js';

const USAGE_EXIT_CODE = 2;

async function main(words: readonly string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const program = new Command('fleetgraph')
    .description('A Forge, charm store, Puppet server and CA, node inventory and blog, in one GraphQL graph.')
    .version(version)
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
    const expected = error instanceof CommandError || error instanceof PublicError;
    // Only the stack: printing a driver's error whole would show its SQL parameters.
    console.error(
      expected ? `fleetgraph: ${printable(error.message)}` : error instanceof Error ? error.stack : error,
    );
    process.exitCode = 1;
  }
}
