import type { Command } from 'commander';
import { CommandError } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { allPages } from '../../platform/all-pages.js';
import {
  AddOrganization,
  JoinOrganization,
  LeaveOrganization,
  ListMembers,
  ListOrganizations,
} from './users.generated.js';

function defineAdd(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user org add acme alice bob')
    .description('add an organization')
    .argument('<organization>')
    .argument('[members...]')
    .option('--name <text>', 'the name to show')
    .action(async (login: string, members: string[], { name }: { name?: string }) => {
      await connect().run(AddOrganization, { input: { login, members, displayName: name } });
      console.log(`Added ${login}.`);
    });
}

async function printOrganizations(client: Client, json?: boolean): Promise<void> {
  const accounts = await allPages(async (after) => (await client.run(ListOrganizations, { after })).accounts);
  const organizations = accounts
    .filter((account) => account.__typename === 'Organization')
    .map(({ login, displayName, members }) => ({ login, displayName, memberCount: members.totalCount }));
  if (json) printJson(organizations);
  else printTable(['LOGIN', 'NAME', 'MEMBERS'], organizations.map(Object.values));
}

async function printMembers(client: Client, login: string, json?: boolean): Promise<void> {
  const members = await allPages(async (after) => {
    const { organization } = await client.run(ListMembers, { login, after });
    if (!organization) throw new CommandError(`There is no organization named "${login}".`);
    return organization.members;
  });
  if (json) printJson(members);
  else printTable(['LOGIN', 'NAME'], members.map(Object.values));
}

function defineList(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph user org list', 'fleetgraph user org list acme')
    .description("list organizations, or one organization's members")
    .argument('[organization]')
    .option('--json', 'print JSON')
    .action((login: string | undefined, { json }: { json?: boolean }) =>
      login === undefined ? printOrganizations(connect(), json) : printMembers(connect(), login, json),
    );
}

function defineMembership(command: Command, joins: boolean): void {
  const connect = addClient(command);
  addExample(command, `fleetgraph user org ${command.name()} acme alice`)
    .description(joins ? 'let a user act for an organization' : 'end a membership')
    .argument('<organization>')
    .argument('<login>')
    .action(async (organization: string, login: string) => {
      await connect().run<unknown, { organization: string; login: string }>(
        joins ? JoinOrganization : LeaveOrganization,
        { organization, login },
      );
      console.log(`${login} is ${joins ? 'a' : 'not a'} member of ${organization}.`);
    });
}

export function defineOrganizations(command: Command): void {
  addExample(command, 'fleetgraph user org add acme alice').description(
    'manage organizations and their members',
  );
  defineAdd(command.command('add'));
  defineList(command.command('list'));
  defineMembership(command.command('join'), true);
  defineMembership(command.command('leave'), false);
}
