import type { Command } from 'commander';
import { allPages } from '../../platform/all-pages.js';
import { CommandError } from '../../platform/errors.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { ListModules, ModuleOwner } from './list.generated.js';

interface Flags {
  search?: string;
  owner?: string;
  deprecated?: boolean;
  json?: boolean;
}

export function defineModuleList(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph module list --owner acme')
    .description('list the modules in the Forge')
    .option('--search <words>', 'only those that match')
    .option('--owner <login>', "only this user's or organization's")
    .option('--deprecated', 'only deprecated ones')
    .option('--json', 'print JSON')
    .action(async ({ search, owner, deprecated, json }: Flags) => {
      const client = connect();
      const filter = { search, owner, deprecated };
      const found = await allPages(
        async (after) => (await client.run(ListModules, { filter, after })).modules,
      );
      if (
        found.length === 0 &&
        owner !== undefined &&
        !(await client.run(ModuleOwner, { login: owner })).user
      )
        throw new CommandError(`There is no user or organization named "${owner}".`);
      const modules = found.map(({ slug, currentRelease, ...rest }) => ({
        slug,
        version: currentRelease?.version ?? null,
        ...rest,
      }));
      if (json) return printJson(modules);
      printTable(
        ['MODULE', 'VERSION', 'RELEASES', 'DOWNLOADS', 'SUMMARY'],
        modules.map(({ slug, version, releaseCount, downloads, deprecatedAt, summary }) => [
          slug,
          version,
          releaseCount,
          downloads,
          deprecatedAt === null ? summary : `(deprecated) ${summary ?? ''}`,
        ]),
      );
    });
}
