// What Bolt, Choria and classifiers ask of an environment: its modules, tasks and plans.
import { type Page, type PageArguments, mapPage, pageOfArray } from '../../../platform/paging.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { type DirectoryEnvironment, type ModuleFolder, moduleFolders } from '../code/code-folder.js';
import type { Context } from '../context.js';
import type { InstalledPlan, InstalledTask, ModuleListing } from '../models.js';
import { plansOf } from '../tasks/plans.js';
import { tasksOf } from '../tasks/tasks.js';
import { requireEnvironment } from './environments.js';

type InEnvironment = { environment: string };

function open(context: Context, name: string, kind: 'tasks' | 'plans', below = ''): DirectoryEnvironment {
  requirePuppetAccess(context, {
    method: 'get',
    path: kind + below,
    environment: name,
    role: 'viewer',
    action: `read an environment's ${kind}`,
  });
  return requireEnvironment(context, name);
}

/** Finds the module of the task or plan `module::stem`. */
function openNamed(
  context: Context,
  kind: 'tasks' | 'plans',
  { environment: environmentName, name }: InEnvironment & { name: string },
): { environment: DirectoryEnvironment; module: ModuleFolder | undefined; stem: string } {
  const [moduleName, ...rest] = name.split('::');
  const stem = rest.length === 0 ? 'init' : rest.join('::');
  const environment = open(context, environmentName, kind, `/${moduleName}/${stem}`);
  return { environment, stem, module: moduleFolders(environment).find((one) => one.name === moduleName) };
}

export async function listTasks(
  context: Context,
  { environment: name, ...page }: InEnvironment & PageArguments,
): Promise<Page<InstalledTask>> {
  const environment = open(context, name, 'tasks');
  const tasks: InstalledTask[] = [];
  for (const module of moduleFolders(environment)) tasks.push(...(await tasksOf(environment, module)));
  return pageOfArray('tasks', tasks, (task) => task.name, page);
}

export async function findTask(
  context: Context,
  args: InEnvironment & { name: string },
): Promise<InstalledTask | null> {
  const { environment, module, stem } = openNamed(context, 'tasks', args);
  return (module && (await tasksOf(environment, module, stem))[0]) ?? null;
}

export function listPlans(
  context: Context,
  { environment, ...page }: InEnvironment & PageArguments,
): Page<InstalledPlan> {
  const names = moduleFolders(open(context, environment, 'plans')).flatMap(plansOf);
  return mapPage(pageOfArray('plans', names, String, page), (name) => ({ name }));
}

export function findPlan(context: Context, args: InEnvironment & { name: string }): InstalledPlan | null {
  const { module } = openNamed(context, 'plans', args);
  const name = args.name.replace(/^(\w+)::init$/, '$1');
  return module && plansOf(module).includes(name) ? { name } : null;
}

export function listModules(
  context: Context,
  { environment: name, ...page }: { environment?: string | null } & PageArguments,
): Page<ModuleListing> {
  requirePuppetAccess(context, {
    method: 'get',
    path: 'environment_modules',
    environment: name,
    role: 'viewer',
    action: "list an environment's modules",
  });
  const environments = name == null ? context.code.environments() : [requireEnvironment(context, name)];
  return mapPage(
    pageOfArray('environments', environments, (environment) => environment.name, page),
    (environment) => ({
      environmentName: environment.name,
      error: environment.fault,
      modules: (environment.fault === null ? moduleFolders(environment) : []).map((module) =>
        context.code.describe(module),
      ),
    }),
  );
}
