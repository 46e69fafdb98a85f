import type { Command } from 'commander';

/** Splits `NAME=VALUE` words. Any other word is a usage error. */
export function readAssignments(command: Command, words: readonly string[]): [name: string, value: string][] {
  return words.map((word) => {
    const at = word.indexOf('=');
    if (at < 1) command.error(`Expected NAME=VALUE, not "${word}".`);
    return [word.slice(0, at), word.slice(at + 1)];
  });
}
