import { requireFleetReader } from '../../../platform/access.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { noSuchEnvironment } from '../../../puppet/wire.js';
import { type DescribedModule, type DirectoryEnvironment, requireUsable } from '../code/code-folder.js';
import type { Context } from '../context.js';
import { modulesIn } from '../history/noticing.js';
import { environmentInUse, findHold, sourceInUse } from './deploys.js';

/** Each catalog and each report asks for them. */
const modulesOfStates = new WeakMap<object, DescribedModule[]>();

function requireListing(context: Context, path = 'environments'): void {
  requirePuppetAccess(context, { method: 'get', path, role: 'viewer', action: 'read environments' });
}

/** For a request that is about an environment's contents, and whose access has been checked. */
export function requireEnvironment({ code, held }: Context, name: string): DirectoryEnvironment {
  // An agent that is told that its environment is gone moves to another.
  const environment = code.environment(name) ?? held.find(name)?.source;
  if (environment) return requireUsable(environment);
  throw noSuchEnvironment(name);
}

async function isDeployed(context: Context, name: string): Promise<boolean> {
  return context.code.environment(name) !== null || (await environmentInUse(context, name)) !== null;
}

/** For a request that names an environment without reading from it, and whose access has been checked. */
export async function requireDeployed(context: Context, name: string | null | undefined): Promise<void> {
  if (name != null && !(await isDeployed(context, name))) throw noSuchEnvironment(name);
}

/** It answers for both the listing and the environment catalog, so both of their rules apply. */
export function findEnvironment(context: Context, name: string): DirectoryEnvironment | null {
  requireListing(context);
  requireListing(context, `environment/${name}`);
  return context.code.environment(name);
}

export function environmentPath(context: Context): string {
  requireListing(context);
  return context.code.environmentPath;
}

export async function codeIdOf(context: Context, environment: DirectoryEnvironment): Promise<string> {
  requireFleetReader(context.caller, "read an environment's code id");
  return (await context.versions.current(requireUsable(environment))).codeId;
}

export async function heldCodeIdOf(context: Context, name: string): Promise<string | null> {
  requireFleetReader(context.caller, "read an environment's code id");
  return (await findHold(context, name))?.codeId ?? null;
}

export function listEnvironments(context: Context, page: PageArguments): Page<DirectoryEnvironment> {
  requireListing(context);
  return pageOfArray('environments', context.code.environments(), ({ name }) => name, page);
}

export async function environmentExists(context: Context, name: string): Promise<boolean> {
  if (context.caller.kind !== 'node') requireFleetReader(context.caller, 'read environments');
  return isDeployed(context, name);
}

/** Those that nodes get, which under an `environment_timeout` need not be those on disk. */
export async function installedModules(context: Context, name: string): Promise<DescribedModule[]> {
  const environment = await sourceInUse(context, name);
  if (!environment) return [];
  const state = await context.versions.watched(environment);
  const modules = (state && modulesOfStates.get(state)) ?? modulesIn(context, environment);
  if (state) modulesOfStates.set(state, modules);
  return modules;
}

export function modulesOf(
  context: Context,
  environment: DirectoryEnvironment,
  page: PageArguments,
): Page<DescribedModule> {
  requireFleetReader(context.caller, "list an environment's modules");
  return pageOfArray(
    'installed modules',
    modulesIn(context, requireUsable(environment)),
    ({ name }) => name,
    page,
  );
}

export async function environmentsWith(
  { caller, loaders }: Context,
  slug: string,
  page: PageArguments,
): Promise<Page<DirectoryEnvironment>> {
  requireFleetReader(caller, 'see where a module is deployed');
  return pageOfArray(
    'environments',
    await loaders.environmentsByModule(slug.toLowerCase()),
    ({ name }) => name,
    page,
  );
}
