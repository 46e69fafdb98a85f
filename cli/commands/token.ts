import type { Command } from 'commander';

export function defineToken(command: Command): void {
  command.action(() => command.error('This command is not built yet.'));
}
