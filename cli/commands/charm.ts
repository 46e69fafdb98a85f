import type { Command } from 'commander';

export function defineCharm(command: Command): void {
  command.action(() => command.error('This command is not built yet.'));
}
