import type { Command } from 'commander';
import { SCOPES } from '../../platform/scopes.js';
import { DAY_MS } from '../../platform/units.js';
import { defineApplications } from '../accounts/applications.js';
import {
  type ListOptions,
  type PasswordOptions,
  collect,
  loginOf,
  noSuchUser,
  readChoices,
  readSecretLines,
} from '../accounts/input.js';
import {
  AddToken,
  type AddTokenResult,
  type AddTokenVariables,
  ListTokens,
  RevokeToken,
} from '../accounts/tokens.generated.js';
import { withSession } from '../accounts/session.js';
import { addClient } from '../client.js';
import { parseDays } from '../days.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { allPages } from '../../platform/all-pages.js';

interface AddOptions extends ListOptions, PasswordOptions {
  note?: string;
  scope?: string[];
  days?: number;
}

async function addWithPassword(
  url: string,
  login: string,
  input: AddTokenVariables['input'],
): Promise<AddTokenResult> {
  const [password] = await readSecretLines('password', 1);
  return withSession(url, { login, password }, (client) => client.run(AddToken, { input }));
}

function defineAdd(command: Command): void {
  const connect = addClient(command);
  addExample(
    command,
    'fleetgraph token add --note ci --scope publish --days 90',
    'fleetgraph token add --user alice --password-stdin < password.txt',
  )
    .description('make a token, and print it this once')
    .option('--user <login>', 'whose token, if not yours')
    .option('--note <text>', 'what it is for')
    .option(
      '--scope <scope>',
      `${SCOPES.join(', ').toLowerCase()}; may be repeated (default: all that you have)`,
      collect,
    )
    .option('--days <N>', 'how long it lasts (default: until it is revoked)', parseDays)
    .option('--password-stdin', 'sign in as --user with the password on standard input, in place of a token')
    .option('--json', 'print JSON')
    .action(async ({ user: login, note, scope, days, passwordStdin, json }: AddOptions) => {
      const input = {
        login,
        note,
        scopes: scope && readChoices(command, scope, SCOPES),
        expiresAt: days === undefined ? null : new Date(Date.now() + days * DAY_MS).toISOString(),
      };
      const { createToken } = await (passwordStdin
        ? addWithPassword(connect().url, login ?? command.error('--password-stdin needs --user.'), input)
        : connect().run(AddToken, { input }));
      if (json) printJson({ ...createToken.token, secret: createToken.secret });
      else console.log(createToken.secret);
    });
}

function defineList(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph token list --user alice')
    .description('list tokens, without their secrets')
    .option('--user <login>', 'whose tokens, if not yours')
    .option('--json', 'print JSON')
    .action(async (options: ListOptions) => {
      const client = connect();
      const login = await loginOf(client, options);
      const tokens = await allPages(async (after) => {
        const { user } = await client.run(ListTokens, { login, after });
        if (user?.__typename !== 'User' || !user.tokens) throw noSuchUser(login);
        return user.tokens;
      });
      if (options.json) return printJson(tokens);
      printTable(
        ['ID', 'SCOPES', 'CREATED', 'EXPIRES', 'LAST USED', 'NOTE'],
        tokens.map(({ id, scopes, createdAt, expiresAt, lastUsedAt, note }) => [
          id,
          scopes.join(',').toLowerCase() || null,
          createdAt,
          expiresAt,
          lastUsedAt,
          note,
        ]),
      );
    });
}

function defineRevoke(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph token revoke 019b7c52-7e1a-7d30-a1c4-5f0e8d2b6c11')
    .description('end a token, from the next request on')
    .argument('<id>', 'as "token list" shows it')
    .action(async (id: string) => {
      await connect().run(RevokeToken, { id });
      console.log(`Revoked ${id}.`);
    });
}

export function defineToken(command: Command): void {
  addExample(command, 'fleetgraph token add --note ci --scope publish');
  defineAdd(command.command('add'));
  defineList(command.command('list'));
  defineRevoke(command.command('revoke'));
  defineApplications(command.command('app'));
}
