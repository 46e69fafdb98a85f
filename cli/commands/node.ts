import type { Command } from 'commander';
import { PublicError } from '../../platform/errors.js';
import type { Operation } from '../../platform/graph/operation.js';
import { splitNames } from '../ca/options.js';
import { addClient } from '../client.js';
import { defineClassify } from '../node/classify.js';
import { defineList } from '../node/list.js';
import { CliDeactivateNode, CliDeleteNode } from '../node/operations.generated.js';
import { defineShow } from '../node/show.js';
import { addExample } from '../options.js';
import { printLine, printable } from '../output.js';

/** A name that is not found does not stop the others. */
function defineRemoval(
  command: Command,
  operation: Operation<unknown, { certname: string }>,
  done: string,
): void {
  const connect = addClient(command);
  addExample(command, `fleetgraph node ${command.name()} old1.example.com old2.example.com`)
    .argument('<certnames...>')
    .action(async (words: string[]) => {
      const certnames = splitNames(words);
      if (certnames.length === 0) command.error('Name at least one node.');
      const client = connect();
      for (const certname of certnames) {
        try {
          await client.run(operation, { certname });
          printLine(`${done} ${certname}.`);
        } catch (error) {
          if (!(error instanceof PublicError && error.code === 'NOT_FOUND')) throw error;
          console.error(`fleetgraph: ${printable(error.message)}`);
          process.exitCode = 1;
        }
      }
    });
}

export function defineNode(command: Command): void {
  addExample(command, 'fleetgraph node list --health failed', 'fleetgraph node show web1.example.com');
  defineList(command.command('list'));
  defineShow(command.command('show'));
  defineClassify(command.command('classify'));
  defineRemoval(
    command.command('deactivate').description("withdraw nodes' exports until they run again"),
    CliDeactivateNode,
    'Deactivated',
  );
  defineRemoval(
    command.command('delete').description('forget nodes for good; their certificates stay valid'),
    CliDeleteNode,
    'Deleted',
  );
}
