import type { Command } from 'commander';
import type { Role } from '../../platform/caller.js';
import {
  type PasswordOptions,
  collect,
  inventPassword,
  noSuchUser,
  readChoices,
  readSecretLines,
} from '../accounts/input.js';
import { defineOrganizations } from '../accounts/organizations.js';
import { definePassword, defineResetPassword } from '../accounts/passwords.js';
import { AddUser, ListUsers, RemoveAccount, SetUserRoles, ShowUser } from '../accounts/users.generated.js';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { allPages } from '../../platform/all-pages.js';

const ROLES: readonly Role[] = ['ADMIN', 'OPERATOR', 'VIEWER'];

function describeRoles(roles: readonly Role[] | null): string | null {
  return roles?.join(',').toLowerCase() || null;
}

function defineAdd(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user add alice --role operator --name "Alice Ng"')
    .description('add a user; the password is made up and shown once, unless you give one')
    .argument('<login>')
    .option('--role <role>', 'admin, operator or viewer; may be repeated', collect)
    .option('--name <text>', 'the name to show')
    .option('--email <address>', "the user's address")
    .option('--password-stdin', 'read the password from standard input')
    .option('--json', 'print JSON')
    .action(
      async (
        login: string,
        options: PasswordOptions & { role?: string[]; name?: string; email?: string },
      ) => {
        const roles = readChoices(command, options.role ?? [], ROLES);
        const [password] = options.passwordStdin ? await readSecretLines('password', 1) : [inventPassword()];
        const input = { login, password, roles, displayName: options.name, email: options.email };
        const { createUser } = await connect().run(AddUser, { input });
        const shown = options.passwordStdin ? null : password;
        if (options.json) printJson({ ...createUser, password: shown });
        else console.log(`Added ${createUser.login}${shown ? `, with the password ${shown}` : '.'}`);
      },
    );
}

function defineList(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user list --json')
    .description('list users with their roles and organizations')
    .option('--search <text>', 'only logins that contain this')
    .option('--json', 'print JSON')
    .action(async ({ search, json }: { search?: string; json?: boolean }) => {
      const client = connect();
      const accounts = await allPages(
        async (after) => (await client.run(ListUsers, { search, after })).accounts,
      );
      const users = accounts
        .filter((account) => account.__typename === 'User')
        .map(({ __typename, organizations, ...user }) => ({
          ...user,
          organizations: organizations.items.map(({ login }) => login),
        }));
      if (json) return printJson(users);
      printTable(
        ['LOGIN', 'NAME', 'EMAIL', 'ROLES', 'ORGANIZATIONS'],
        users.map((user) => [
          user.login,
          user.displayName,
          user.email,
          describeRoles(user.roles),
          user.organizations.join(',') || null,
        ]),
      );
    });
}

async function findRoles(client: Client, login: string): Promise<{ login: string; roles: Role[] | null }> {
  const { user } = await client.run(ShowUser, { login });
  if (user?.__typename !== 'User') throw noSuchUser(login);
  return { login: user.login, roles: user.roles };
}

function defineRoles(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user roles alice operator', 'fleetgraph user roles alice --none')
    .description("show a user's roles, or replace them")
    .argument('<login>')
    .argument('[roles...]', 'admin, operator or viewer')
    .option('--none', 'take every role away')
    .option('--json', 'print JSON')
    .action(async (login: string, given: string[], { none, json }: { none?: boolean; json?: boolean }) => {
      if (none && given.length > 0) command.error('give either roles or --none.');
      const roles = readChoices(command, given, ROLES);
      const user =
        none || roles.length > 0
          ? (await connect().run(SetUserRoles, { login, roles })).setRoles
          : await findRoles(connect(), login);
      if (json) printJson(user);
      else console.log(`${user.login}: ${describeRoles(user.roles) ?? 'no roles'}`);
    });
}

function defineRemove(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user remove alice')
    .description('remove a user or an organization for good; what it published stays')
    .argument('<login>')
    .action(async (login: string) => {
      await connect().run(RemoveAccount, { login });
      console.log(`Removed ${login}.`);
    });
}

export function defineUser(command: Command): void {
  addExample(command, 'fleetgraph user add alice --role operator', 'fleetgraph user org add acme alice');
  defineAdd(command.command('add'));
  defineList(command.command('list'));
  defineRoles(command.command('roles'));
  defineOrganizations(command.command('org').alias('organizations'));
  definePassword(command.command('password'));
  defineResetPassword(command.command('reset-password'));
  defineRemove(command.command('remove'));
}
