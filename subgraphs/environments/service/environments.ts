import { requireFleetReader } from '../../../platform/access.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import { requirePuppetAccess } from '../../../platform/path-rules/puppet-access.js';
import { type DescribedModule, type DirectoryEnvironment, moduleFolders } from '../code/code-folder.js';
import type { Context } from '../context.js';

function requireListing(context: Context): void {
  requirePuppetAccess(context, {
    method: 'get',
    path: 'environments',
    role: 'viewer',
    action: 'read environments',
  });
}

export function findEnvironment(context: Context, name: string): DirectoryEnvironment | null {
  requireListing(context);
  return context.code.environment(name);
}

export function listEnvironments(context: Context, page: PageArguments): Page<DirectoryEnvironment> {
  requireListing(context);
  return pageOfArray(context.code.environments(), ({ name }) => name, page);
}

export function environmentExists({ caller, code }: Context, name: string): boolean {
  if (caller.kind !== 'node') requireFleetReader(caller, 'read environments');
  return code.environment(name) !== null;
}

export function installedModules({ code }: Context, name: string): DescribedModule[] {
  const environment = code.environment(name);
  return environment ? moduleFolders(environment).map((module) => code.describe(module)) : [];
}

export function modulesOf(
  context: Context,
  environment: DirectoryEnvironment,
  page: PageArguments,
): Page<DescribedModule> {
  requireFleetReader(context.caller, "list an environment's modules");
  return pageOfArray(installedModules(context, environment.name), ({ name }) => name, page);
}
