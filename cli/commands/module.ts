import { basename } from 'node:path';
import type { Command } from 'commander';
import { CommandError } from '../../platform/errors.js';
import { addClient } from '../client.js';
import { defineModuleList } from '../module/list.js';
import { type Outcome, explainFileFault, publish } from '../module/publish.js';
import { findModules } from '../module/sources.js';
import { defineFetch, defineUpstream } from '../module/upstream-commands.js';
import { addExample } from '../options.js';
import { printJson, printable, startProgress } from '../output.js';

interface Flags {
  json?: boolean;
}

function printWarnings(outcome: Outcome): void {
  if (outcome.status !== 'published') return;
  for (const warning of outcome.warnings) console.error(printable(`warning: ${outcome.slug}: ${warning}`));
}

function printSummary(outcomes: readonly Outcome[]): void {
  outcomes.forEach(printWarnings);
  for (const outcome of outcomes) {
    if (outcome.status === 'refused') console.error(printable(`refused: ${outcome.path}: ${outcome.reason}`));
  }
  const count = (status: Outcome['status']): number =>
    outcomes.filter((outcome) => outcome.status === status).length;
  console.log(
    `${count('published')} published, ${count('present')} already there, ${count('refused')} refused.`,
  );
}

function definePublish(command: Command): void {
  command
    .description('publish a module tarball, or pack and publish a module folder')
    .argument('[path]', 'the tarball or folder', '.')
    .option('--json', 'print the outcome as JSON');
  const connect = addClient(command);
  addExample(
    command,
    'fleetgraph module publish pkg/acme-web-1.0.0.tar.gz',
    'fleetgraph module publish ~/src/acme-web',
  );
  command.action(async (path: string, { json }: Flags) => {
    const outcome = await publish(connect(), path);
    if (json) printJson(outcome);
    if (outcome.status === 'refused') throw new CommandError(`${path}: ${outcome.reason}`);
    if (json) return;
    printWarnings(outcome);
    console.log(
      outcome.status === 'published'
        ? `Published ${outcome.slug}.`
        : 'This very release was published before; nothing changed.',
    );
  });
}

function defineImport(command: Command): void {
  command
    .description('publish every module tarball and module folder under a folder; safe to run again')
    .argument('<folder>', 'where to look')
    .option('--json', 'print each outcome as JSON');
  const connect = addClient(command);
  addExample(command, 'fleetgraph module import /etc/puppetlabs/code/environments/production/modules');
  command.action(async (folder: string, { json }: Flags) => {
    const client = connect();
    const paths = await findModules(folder).catch((error: unknown) => {
      const fault = explainFileFault(error);
      throw fault === undefined ? error : new CommandError(`${folder}: ${fault}`);
    });
    if (paths.length === 0)
      throw new CommandError(`There is no module tarball or module folder under ${folder}.`);
    const outcomes: Outcome[] = [];
    const progress = startProgress(paths.length);
    try {
      for (const path of paths) {
        outcomes.push(await publish(client, path));
        progress.advance(basename(path));
      }
    } finally {
      progress.finish();
      // Also when the server goes away half way, so that the user knows what was done.
      if (outcomes.length > 0) (json ? printJson : printSummary)(outcomes);
    }
    if (outcomes.some(({ status }) => status === 'refused')) process.exitCode = 1;
  });
}

export function defineModule(command: Command): void {
  addExample(command, 'fleetgraph module publish .');
  defineModuleList(command.command('list'));
  definePublish(command.command('publish'));
  defineImport(command.command('import'));
  defineFetch(command.command('fetch'));
  defineUpstream(command.command('upstream'));
}
