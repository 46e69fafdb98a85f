import { requireFleetReader } from '../../../platform/access.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { type DirectoryEnvironment, requireUsable } from '../code/code-folder.js';
import { allManifests } from '../code/manifests.js';
import type { CodeTarget } from '../compiler/pool.js';
import type { DescribedManifest } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import type { PuppetClass, PuppetManifest } from '../models.js';
import { requireEnvironment } from './environments.js';

export function listManifests(context: Context, name: string): Promise<PuppetManifest[]> {
  requirePuppetAccess(context, {
    method: 'get',
    path: 'environment_classes',
    environment: name,
    role: 'viewer',
    action: "list an environment's classes",
  });
  return manifestsOf(context, requireEnvironment(context, name));
}

export async function classesOf(
  context: Context,
  environment: DirectoryEnvironment,
  page: PageArguments,
): Promise<Page<PuppetClass>> {
  requireFleetReader(context.caller, "list an environment's classes");
  const classes = (await manifestsOf(context, requireUsable(environment))).flatMap(
    (manifest) => manifest.classes,
  );
  return pageOfArray('classes', classes, ({ name, path }) => `${name} ${path}`, page);
}

async function manifestsOf(context: Context, environment: DirectoryEnvironment): Promise<PuppetManifest[]> {
  const { generation } = await context.versions.current(environment);
  const parsed = context.manifests.get(generation) ?? parseManifests(context, { environment, generation });
  context.manifests.set(generation, parsed);
  return parsed.catch((error: unknown) => {
    context.manifests.delete(generation);
    throw error;
  });
}

async function parseManifests(
  { compilers, versions, requestId }: Context,
  target: CodeTarget,
): Promise<PuppetManifest[]> {
  const files = allManifests(target.environment);
  if (files.length === 0) return [];
  const described = await versions.reading(target.environment, () =>
    compilers.run<DescribedManifest[]>(target, { action: 'describe', files }, requestId),
  );
  return described.map(({ path, error, classes }) => ({
    path,
    error,
    classes: classes.map(({ name, params }) => ({
      name,
      path,
      parameters: params.map((parameter) => ({
        name: parameter.name,
        type: parameter.type,
        defaultSource: parameter.default_source,
        defaultLiteral: isExact(parameter.default_literal) ? parameter.default_literal : null,
      })),
    })),
  }));
}

/** Reading JSON has rounded an integer past 2^53. The default's source text is still right. */
function isExact(literal: unknown): boolean {
  if (typeof literal === 'number') return Math.abs(literal) <= Number.MAX_SAFE_INTEGER;
  return typeof literal !== 'object' || literal === null || Object.values(literal).every(isExact);
}
