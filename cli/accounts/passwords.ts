import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { asSystem } from '../../platform/caller.js';
import { coreSettings } from '../../platform/core-settings.js';
import { CommandError } from '../../platform/errors.js';
import { newId } from '../../platform/ids.js';
import type { Settings } from '../../platform/settings.js';
import { addClient } from '../client.js';
import { addExample, addSettings } from '../options.js';
import { printJson } from '../output.js';
import { type PasswordOptions, inventPassword, readSecretLines } from './input.js';
import { SetUserPassword } from './users.generated.js';

function report(login: string, password: string, { passwordStdin, json }: PasswordOptions): void {
  if (json) printJson({ login, password: passwordStdin ? null : password });
  else console.log(`The password of ${login} is ${passwordStdin ? 'changed.' : `now ${password}`}`);
}

export function definePassword(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user password alice')
    .description("change a password, and lift the login's lockout")
    .argument('<login>')
    .option(
      '--password-stdin',
      'read the new password and, on a second line, the current one, which only an admin may omit',
    )
    .option('--json', 'print JSON')
    .action(async (login: string, options: PasswordOptions) => {
      const [password, currentPassword] = options.passwordStdin
        ? await readSecretLines('password', 2)
        : [inventPassword()];
      const { setPassword } = await connect().run(SetUserPassword, { login, password, currentPassword });
      report(setPassword.login, password, options);
    });
}

async function resetInDatabase(settings: Settings, login: string, password: string): Promise<string> {
  // Loaded here, so that the commands that only talk to a server start quickly.
  const { openDatabase, sqlitePath } = await import('../../platform/storage.js');
  const { usersSubgraph } = await import('../../subgraphs/users/index.js');
  const { replacePassword } = await import('../../subgraphs/users/service/password-changes.js');
  if (settings.of(coreSettings).database === null && !existsSync(sqlitePath(settings))) {
    throw new CommandError(
      `There is no database at ${sqlitePath(settings)}; give the server's --data or --database.`,
    );
  }
  const database = await openDatabase(settings, [usersSubgraph]);
  try {
    const context = { ...asSystem({ requestId: newId() }), database, subgraph: usersSubgraph.name };
    return (await replacePassword(context, login, password)).login;
  } finally {
    await database.close();
  }
}

export function defineResetPassword(command: Command): void {
  const readSettings = addSettings(command, [{ data: coreSettings.data, database: coreSettings.database }]);
  addExample(command, 'fleetgraph user reset-password admin --data /var/lib/fleetgraph')
    .description('replace a lost password straight in the database, whether or not the server is running')
    .argument('[login]', 'whose password', 'admin')
    .option('--password-stdin', 'read the new password from standard input')
    .option('--json', 'print JSON')
    .action(async (login: string, options: PasswordOptions) => {
      const [password] = options.passwordStdin ? await readSecretLines('password', 1) : [inventPassword()];
      report(await resetInDatabase(readSettings(), login, password), password, options);
    });
}
