// What the user and token commands read from their arguments and from standard input.
import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { CommandError, unauthenticated } from '../../platform/errors.js';
import { detectEncoding, readText } from '../../platform/text.js';
import type { Client } from '../../platform/graph/http-client.js';
import { WhoAmI } from './tokens.generated.js';

export interface ListOptions {
  user?: string;
  json?: boolean;
}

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

/** One a line. An argument would show in the process list and the shell's history. */
export async function readSecretLines(what: string, most: number): Promise<[string, ...string[]]> {
  const bytes = await buffer(process.stdin);
  // A password is too short to tell one code page from another, and nobody would see a wrong guess.
  if (detectEncoding(bytes) === 'windows-1252')
    throw new CommandError(`Standard input is neither UTF-8 nor UTF-16. Save the ${what} as UTF-8.`);
  const [first, ...rest] = readText(bytes, 'Standard input')
    .split('\n')
    .filter((line) => line.trim() !== '');
  if (first === undefined) throw new CommandError(`There is no ${what} on standard input.`);
  if (rest.length >= most)
    throw new CommandError(`Standard input has ${rest.length + 1} lines, where ${most} will do.`);
  return [first, ...rest];
}

export function noSuchUser(login: string): Error {
  return new CommandError(`There is no user named "${login}".`);
}

/** The login given with --user, or else the caller's own. */
export async function loginOf(client: Client, { user }: ListOptions): Promise<string> {
  const login = user ?? (await client.run(WhoAmI, {})).viewer?.login;
  if (login === undefined) throw unauthenticated('This needs a token.');
  return login;
}

export function inventPassword(): string {
  return randomBytes(18).toString('base64url');
}
