// What would keep an environment from compiling on this server.
import { join, sep } from 'node:path';
import type { EnvironmentFinding } from '../../../schema/generated/environments.js';
import { statOf } from '../code/disk.js';
import { allManifests } from '../code/manifests.js';
import type { CodeTarget } from '../compiler/pool.js';
import type { Context } from '../context.js';
import { requireEnvironment } from './environments.js';

// Each batch has the time of one compile.
const MANIFESTS_PER_BATCH = 200;

/** The types that Puppet's own packages bundle and a system's packages may not, by the module that has each. */
const CORE_MODULES = Object.entries({
  augeas_core: ['augeas'],
  cron_core: ['cron'],
  host_core: ['host'],
  mount_core: ['mount'],
  scheduled_task: ['scheduled_task'],
  selinux_core: ['selboolean', 'selmodule'],
  sshkeys_core: ['ssh_authorized_key', 'sshkey'],
  yumrepo_core: ['yumrepo'],
  zfs_core: ['zfs', 'zpool'],
  zone_core: ['zone'],
});

interface SurveyedManifest {
  path: string;
  declared: string[];
  defined: string[];
  error?: string;
}

interface Needs {
  types: { name: string; error?: string }[];
  libraries: { name: string; path: string }[];
  hiera: { path: string; fault: string }[];
}

const error = (message: string): EnvironmentFinding => ({ severity: 'ERROR', message });
const warning = (message: string): EnvironmentFinding => ({ severity: 'WARNING', message });

/** What only some nodes may reach, such as a module's optional dependency, is a warning. */
export async function inspectEnvironment(context: Context, name: string): Promise<EnvironmentFinding[]> {
  const environment = requireEnvironment(context, name);
  const { folder, manifest, ignored } = environment;
  const target = { environment, generation: (await context.versions.current(environment)).generation };
  const manifests = await survey(context, target);
  const declaredIn = new Map(manifests.flatMap(({ path, declared }) => declared.map((type) => [type, path])));
  const defined = new Set(['class', ...manifests.flatMap((surveyed) => surveyed.defined)]);
  const types = [...declaredIn.keys()].filter(
    (type) => !defined.has(type.replace(/^::/, '')) && !statOf(join(folder, '.resource_types', `${type}.pp`)),
  );
  const needs = await context.compilers.run<Needs>(target, { action: 'needs', types }, context.requestId);
  const isMain = (path: string): boolean => path === manifest || path.startsWith(manifest + sep);
  return [
    ...ignored.map((setting) => warning(`${setting} in environment.conf has no effect.`)),
    ...manifests.flatMap(({ path, error: cause }) =>
      cause === undefined ? [] : (isMain(path) ? error : warning)(`${path} does not parse: ${cause}`),
    ),
    ...needs.hiera.map(({ path, fault }) => error(`${path} ${fault}.`)),
    ...needs.types.map((type) => missingType(type, declaredIn.get(type.name))),
    ...needs.libraries.map((library) =>
      warning(`${library.path} requires ${library.name}, which Ruby cannot load. Install its gem.`),
    ),
  ];
}

async function survey({ compilers, requestId }: Context, target: CodeTarget): Promise<SurveyedManifest[]> {
  const all = allManifests(target.environment);
  const surveyed: SurveyedManifest[] = [];
  for (let start = 0; start < all.length; start += MANIFESTS_PER_BATCH) {
    const files = all.slice(start, start + MANIFESTS_PER_BATCH);
    surveyed.push(
      ...(await compilers.run<SurveyedManifest[]>(target, { action: 'survey', files }, requestId)),
    );
  }
  return surveyed;
}

function missingType({ name, error: cause }: Needs['types'][number], path?: string): EnvironmentFinding {
  const subject = `${path} declares the type ${name}`;
  if (cause !== undefined) return error(`${subject}, which does not load: ${cause}`);
  const module = CORE_MODULES.find(([, types]) => types.includes(name))?.[0];
  return module === undefined
    ? warning(`${subject}, which no module provides.`)
    : error(`${subject}, which this Puppet lacks. Install the module puppetlabs-${module}.`);
}
