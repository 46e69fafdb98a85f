import { Argument, type Command } from 'commander';
import { SCRIPTS } from '../completion/scripts.js';
import { placesOf } from '../completion/table.js';
import { addExample } from '../options.js';

/** `loadProgram` gives the whole command, with every subcommand defined. */
export function defineCompletion(command: Command, loadProgram: () => Promise<Command>): void {
  addExample(
    command,
    'fleetgraph completion bash > ~/.local/share/bash-completion/completions/fleetgraph',
    'fleetgraph completion zsh > "${fpath[1]}/_fleetgraph"',
  )
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .action(async (shell: keyof typeof SCRIPTS) =>
      console.log(SCRIPTS[shell](placesOf(await loadProgram()))),
    );
}
