// The moments at which a deploy is noticed: a compile, a flush, a look at the history, and once a minute.
import { describeCaller } from '../../../platform/caller.js';
import { pairModules, releasesDiffer } from '../../../puppet/history.js';
import { type DescribedModule, type DirectoryEnvironment, moduleFolders } from '../code/code-folder.js';
import { isFolder } from '../code/disk.js';
import type { CodeInUse } from '../code/held-code.js';
import { Pacer } from '../code/pacer.js';
import type { Context as WholeContext } from '../context.js';
import { DeployedCodeRow } from './entities.js';

/** How long one sweep spends on environments that it has never seen. A request or a shutdown may be waiting. */
const FIRST_LOOKS_MS = 5000;

/** A loader calls here too. */
type Context = Omit<WholeContext, 'loaders'>;

export function modulesIn({ code }: Context, environment: DirectoryEnvironment): DescribedModule[] {
  return moduleFolders(environment).map((module) => code.describe(module));
}

/** Catalogs and flushes do not fail for the sake of history. The next look records what this one could not. */
async function orWarn(context: Context, environment: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    context.logger.warn(
      { err: error, requestId: context.requestId, environment },
      'a deploy was not recorded',
    );
  }
}

function hasCode({ fault, folder }: DirectoryEnvironment): boolean {
  return fault === null && isFolder(folder);
}

function record(context: Context, source: DirectoryEnvironment, codeId: string): Promise<void> {
  const modules = (): DescribedModule[] => modulesIn(context, source);
  return context.deployLog.record({ environmentName: source.name, codeId, modules });
}

/** Before the compile, since the deploys that matter most are those that make it fail. */
export async function noticeCode(context: Context, { source, codeId }: CodeInUse): Promise<void> {
  if (context.deployLog.codeIdOf(source.name) !== codeId && hasCode(source))
    await orWarn(context, source.name, () => record(context, source, codeId));
}

/** Without a `config_version` command, a catalog's version is only the time of its compile. */
export async function noticeVersion(
  context: Context,
  { source, codeId }: CodeInUse,
  version: string,
): Promise<void> {
  if (source.configVersion !== null)
    await orWarn(context, source.name, () => context.deployLog.setVersion(source.name, codeId, version));
}

async function lookAtDisk(context: Context, environment: DirectoryEnvironment): Promise<void> {
  await record(context, environment, (await context.versions.current(environment)).codeId);
}

/** Each environment with its latest deploy, if it has one. */
async function* survey(context: Context): AsyncIterable<[DirectoryEnvironment, DeployedCodeRow | undefined]> {
  const stored = await context.database.getRepository(DeployedCodeRow).find();
  const byName = new Map(stored.map((row) => [row.environmentName, row]));
  const pacer = new Pacer();
  for (const environment of context.code.environments().filter(hasCode)) {
    if (pacer.due) await pacer.rest();
    yield [environment, byName.get(environment.name)];
  }
}

/** Reading every file of every branch takes minutes, so only those that give cause are read. */
function seemsChanged(context: Context, environment: DirectoryEnvironment, latest: DeployedCodeRow): boolean {
  return (
    (context.deployLog.codeIdOf(environment.name) ?? latest.codeId) !== latest.codeId ||
    pairModules(latest.modules, modulesIn(context, environment)).some(releasesDiffer)
  );
}

export async function noticeDeploys(context: Context): Promise<void> {
  const began = performance.now();
  for await (const [environment, latest] of survey(context)) {
    const isDue = latest
      ? environment.timeoutSeconds === 0 && seemsChanged(context, environment, latest)
      : performance.now() - began < FIRST_LOOKS_MS;
    if (isDue) await orWarn(context, environment.name, () => lookAtDisk(context, environment));
  }
}

/** `name` is null for a flush of every environment. */
export async function noticeFlush(context: Context, name: string | null): Promise<void> {
  const credit = (environment: DirectoryEnvironment): Promise<void> =>
    orWarn(context, environment.name, async () => {
      await lookAtDisk(context, environment);
      await context.deployLog.credit(environment.name, describeCaller(context.caller));
    });
  if (name !== null) {
    const environment = context.code.environment(name);
    if (environment && hasCode(environment)) await credit(environment);
    return;
  }
  for await (const [environment, latest] of survey(context)) {
    if (context.held.has(environment.name) || (latest && seemsChanged(context, environment, latest)))
      await credit(environment);
  }
}

/** Before deploys are read. One environment is worth a look at every file; many get the sweep. */
export async function noticeIn(context: Context, names: readonly string[]): Promise<void> {
  const [name, ...others] = names;
  if (name === undefined || others.length > 0) return noticeDeploys(context);
  const environment = context.code.environment(name);
  // Under an `environment_timeout`, what is on disk is not deployed until a flush or a compile takes it up.
  if (environment?.timeoutSeconds === 0 && hasCode(environment))
    await orWarn(context, name, () => lookAtDisk(context, environment));
}
