// What the user and token commands read from their arguments, from standard input, and from paged lists.
import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { CommandError } from '../../platform/errors.js';
import type { PageInfo } from '../../platform/paging.js';
import { decodeText } from '../../platform/text.js';

export interface PasswordOptions {
  passwordStdin?: boolean;
  json?: boolean;
}

/** Words in any case, apart or joined by commas. A wrong one is a usage error. */
export function readChoices<Word extends string>(
  command: Command,
  given: readonly string[],
  choices: readonly Word[],
): Word[] {
  return given
    .flatMap((text) => text.split(','))
    .map(
      (text) =>
        choices.find((word) => word === text.trim().toUpperCase().replaceAll('-', '_')) ??
        command.error(`"${text}" is not one of ${choices.join(', ').toLowerCase()}.`),
    );
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** One password a line. An argument would show in the process list and the shell's history. */
export async function readPasswords(most: number): Promise<[string, ...string[]]> {
  const [first, ...rest] = decodeText(await buffer(process.stdin))
    .split('\n')
    .filter(Boolean);
  if (first === undefined) throw new CommandError('There is no password on standard input.');
  if (rest.length >= most)
    throw new CommandError(`Standard input has ${rest.length + 1} lines, where ${most} will do.`);
  return [first, ...rest];
}

export function inventPassword(): string {
  return randomBytes(18).toString('base64url');
}

export async function allPages<Item>(
  fetchPage: (after: string | null) => Promise<{ items: Item[]; pageInfo: PageInfo }>,
): Promise<Item[]> {
  const all: Item[] = [];
  for (let after: string | null = null; ;) {
    const { items, pageInfo } = await fetchPage(after);
    all.push(...items);
    if (!pageInfo.hasNextPage) return all;
    after = pageInfo.endCursor;
  }
}
