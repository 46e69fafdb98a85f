import type { Command } from 'commander';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { type ListOptions, loginOf, noSuchUser } from './input.js';
import { AddApplication, ListApplications, RemoveApplication } from './tokens.generated.js';

function defineAdd(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph token app add "Status page"')
    .description('register an application, and print its secret this once')
    .argument('<name>')
    .option('--homepage <URL>', "the application's own address")
    .option('--json', 'print JSON')
    .action(async (name: string, { homepage, json }: { homepage?: string; json?: boolean }) => {
      const issued = (await connect().run(AddApplication, { input: { name, url: homepage } }))
        .createOAuthApplication;
      const { application, clientSecret } = issued;
      if (json) printJson({ ...application, clientSecret });
      else console.log(`client_id=${application.clientId}&client_secret=${clientSecret}`);
    });
}

function defineList(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph token app list')
    .description('list applications, without their secrets')
    .option('--user <login>', 'whose applications, if not yours')
    .option('--json', 'print JSON')
    .action(async (options: ListOptions) => {
      const client = connect();
      const login = await loginOf(client, options);
      const { user } = await client.run(ListApplications, { login });
      if (user?.__typename !== 'User' || !user.applications) throw noSuchUser(login);
      if (options.json) printJson(user.applications.items);
      else printTable(['CLIENT ID', 'NAME', 'URL', 'CREATED'], user.applications.items.map(Object.values));
    });
}

function defineRemove(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph token app remove 5f0e8d2b6c11a1c47d30')
    .description('remove an application and the tokens made for it')
    .argument('<client-id>')
    .action(async (clientId: string) => {
      await connect().run(RemoveApplication, { clientId });
      console.log(`Removed ${clientId}.`);
    });
}

export function defineApplications(command: Command): void {
  addExample(command, 'fleetgraph token app add "Status page"').description(
    "manage OAuth applications, which raise the blog API's rate limit",
  );
  defineAdd(command.command('add'));
  defineList(command.command('list'));
  defineRemove(command.command('remove'));
}
