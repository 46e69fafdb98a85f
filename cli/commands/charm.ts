import { type Command, InvalidArgumentError } from 'commander';
import { CommandError, messageOf } from '../../platform/errors.js';
import { type CharmId, parseId } from '../../subgraphs/charms/rules/ids.js';
import { type Outcome, explain, importAll } from '../charm/import.js';
import { type PushOptions, type Pushed, Pusher } from '../charm/pusher.js';
import { readSource } from '../charm/sources.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printable } from '../output.js';

type Options = PushOptions & { json?: boolean };

/** Gives a command the options of an upload. The returned function connects with them. */
function addPushOptions(command: Command): () => Promise<Pusher> {
  command
    .option('--owner <LOGIN>', 'the user or organization to upload under, if not you')
    .option(
      '--series <SERIES>',
      'for a charm that is not packed, lists none and is not in a folder named after one',
    )
    .option('--development', 'upload to the development channel, without publishing')
    .option('--promulgate', 'also give it ids without an owner')
    .option('--json', 'print the result as JSON');
  const connect = addClient(command);
  return () => Pusher.connect(connect(), command.opts());
}

function parseIdArgument(text: string): CharmId {
  try {
    return parseId(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function describe({ id, promulgatedId, changed }: Pushed): string {
  return `cs:${id}${promulgatedId ? `, also cs:${promulgatedId}` : ''}${changed ? '' : ' (unchanged)'}`;
}

function printWarnings({ id, warnings }: Pushed): void {
  for (const warning of warnings) console.error(printable(`warning: ${id}: ${warning}`));
}

function printFailure(path: string, explanation: string): void {
  console.error(
    [`${path}:`, ...explanation.split('\n').map((line) => `  ${line}`)].map(printable).join('\n'),
  );
}

function printOutcomes(outcomes: readonly Outcome[]): void {
  for (const outcome of outcomes) {
    if ('error' in outcome) printFailure(outcome.path, outcome.error);
    else {
      printWarnings(outcome);
      console.log(`${printable(outcome.path)}: ${describe(outcome)}`);
    }
  }
}

function definePush(command: Command): void {
  const connect = addPushOptions(command);
  addExample(
    command,
    'fleetgraph charm push web_amd64.charm',
    'fleetgraph charm push ./mysql --series jammy',
    "fleetgraph charm push wiki.zip '~platform/bundle/wiki'",
  )
    .description('upload one charm or bundle')
    .argument('<path>', 'its folder, .charm file or zip')
    .argument(
      '[id]',
      '[~owner/][development/][series/]name; what is left out comes from the options and the charm',
      parseIdArgument,
    )
    .action(async (path: string, id: CharmId | undefined, { json }: Options) => {
      const pusher = await connect();
      const pushed = await readSource(path)
        .then((source) => pusher.push(source, id))
        .catch((error: unknown) => {
          printFailure(path, explain(error));
          throw new CommandError('The push failed.');
        });
      if (json) return printJson(pushed);
      printWarnings(pushed);
      console.log(describe(pushed));
    });
}

function defineImport(command: Command): void {
  const connect = addPushOptions(command);
  addExample(command, 'fleetgraph charm import ~/charms --owner charmers --promulgate')
    .description('upload many charms and bundles; running it again uploads only what changed')
    .argument('<paths...>', 'folders and zips, or folders that hold them, as in REPOSITORY/SERIES/NAME')
    .action(async (paths: string[], { json }: Options) => {
      const outcomes = await importAll(await connect(), paths);
      if (json) printJson(outcomes);
      else printOutcomes(outcomes);
      const failures = outcomes.filter((outcome) => 'error' in outcome).length;
      if (failures > 0) throw new CommandError(`${failures} of ${outcomes.length} could not be imported.`);
    });
}

export function defineCharm(command: Command): void {
  addExample(command, 'fleetgraph charm push ./mysql --series jammy');
  definePush(command.command('push'));
  defineImport(command.command('import'));
}
