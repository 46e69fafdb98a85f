import { readFileSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { PublicError, conflict } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { decodeText, isRecord, parseJson } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Site } from '../site/site.js';
import { StampedCache, isFolder, namesIn, statOf } from './disk.js';
import { type EnvironmentConf, defaultConf, parseEnvironmentConf } from './environment-conf.js';
import { globMatcher } from './glob.js';

export const ENVIRONMENT_NAME = /^\w{1,255}$/;
const MODULE_NAME = /^[a-z][a-z0-9_]*$/;
const MAX_METADATA_BYTES = MIB;

/** An environment as it is on disk now, with absolute paths. */
export interface DirectoryEnvironment extends EnvironmentConf {
  name: string;
  folder: string;
}

export interface ModuleFolder {
  name: string;
  folder: string;
}

interface ModuleIdentity {
  slug: string | null;
  version: string | null;
}

export interface DescribedModule extends ModuleIdentity {
  id: string;
  name: string;
}

const UNIDENTIFIED: ModuleIdentity = { slug: null, version: null };

/** The Puppet code on disk. Every answer is checked against the files, so a deploy needs no restart. */
export class CodeFolder {
  readonly folder: string;
  /** Folders of environments, with ":" between them. */
  readonly environmentPath: string;
  private readonly parents: readonly string[];
  private readonly defaults: EnvironmentConf;
  private readonly sharesManifest: boolean;
  private readonly baseModulePath: readonly string[];
  private readonly confs = new StampedCache<EnvironmentConf>(10_000);
  private readonly identities = new StampedCache<ModuleIdentity>(100_000);
  private productionWasDeployed = false;

  constructor(
    site: Site,
    private readonly logger: Logger,
  ) {
    this.folder = site.codedir;
    this.parents = site.paths('environmentpath');
    this.environmentPath = this.parents.join(':');
    this.baseModulePath = site.paths('basemodulepath');
    this.defaults = defaultConf(site);
    this.sharesManifest = site.isOn('disable_per_environment_manifest');
  }

  environment(name: string): DirectoryEnvironment | null {
    if (!ENVIRONMENT_NAME.test(name)) return null;
    const places = this.parents.map((parent) => parent + sep + name);
    const folder = places.slice(0, -1).find(isFolder) ?? places.at(-1) ?? '';
    const file = `${folder}${sep}environment.conf`;
    const stats = statOf(file);
    if (!this.counts(name, stats !== null || isFolder(folder))) return null;
    const conf = stats?.isFile() ? this.confs.get(file, stats, () => this.readConf(file)) : this.defaults;
    const locate = (path: string): string => resolve(folder, this.interpolate(path, name));
    const modulePath = conf.modulePath.flatMap((path) =>
      /^\$\{?basemodulepath\}?$/.test(path)
        ? this.baseModulePath.flatMap(expandGlob)
        : expandGlob(locate(path)),
    );
    // Only the command's first word is a path.
    const configVersion = conf.configVersion?.replace(/^\S+/, locate) ?? null;
    return {
      ...conf,
      name,
      folder,
      modulePath,
      manifest: locate((this.sharesManifest ? this.defaults : conf).manifest),
      configVersion: configVersion && this.interpolate(configVersion, name),
    };
  }

  environments(): DirectoryEnvironment[] {
    const names = new Set([...this.parents.flatMap((parent) => namesIn(parent)), 'production']);
    return [...names].sort().flatMap((name) => this.environment(name) ?? []);
  }

  /** Its name, with the owner and version where its metadata.json can be read. */
  describe({ name, folder }: ModuleFolder): DescribedModule {
    const file = join(folder, 'metadata.json');
    const stats = statOf(file);
    const { slug, version } =
      stats?.isFile() && stats.size <= MAX_METADATA_BYTES
        ? this.identities.get(file, stats, () => identify(readFileSync(file)))
        : UNIDENTIFIED;
    return { id: `${name}/${slug ?? ''}/${version ?? ''}`, name, slug, version };
  }

  private readConf(file: string): EnvironmentConf {
    const conf = parseEnvironmentConf(readFileSync(file), this.defaults);
    const { fault, ignored } = conf;
    if (fault !== null) this.logger.warn({ file, fault }, 'an environment.conf cannot be used');
    if (ignored.length > 0) this.logger.warn({ file, ignored }, 'an environment.conf has unknown settings');
    return conf;
  }

  /**
   * `production` needs no folder, so that a server with no code still serves nodes. But once it has had one,
   * a missing folder is a deploy under way, and to call that empty would strip nodes of their configuration.
   */
  private counts(name: string, deployed: boolean): boolean {
    if (name !== 'production') return deployed;
    this.productionWasDeployed ||= deployed;
    return deployed || !this.productionWasDeployed;
  }

  private interpolate(text: string, environment: string): string {
    const values = { codedir: this.folder, environmentpath: this.environmentPath, environment };
    return text.replaceAll(
      /\$\{?(codedir|environmentpath|environment)\b\}?/g,
      (_, name: keyof typeof values) => values[name],
    );
  }
}

/** Nothing is served from an environment whose paths are in doubt. */
export function requireUsable(environment: DirectoryEnvironment): DirectoryEnvironment {
  const { name, fault } = environment;
  if (fault === null) return environment;
  throw conflict(`Cannot use the environment.conf of '${name}': ${fault}.`);
}

/** In the order of the module path. A module hides later ones of the same name. */
export function moduleFolders({ modulePath }: DirectoryEnvironment): ModuleFolder[] {
  const found = new Map<string, ModuleFolder>();
  for (const parent of modulePath) {
    for (const name of namesIn(parent)) {
      const folder = join(parent, name);
      if (MODULE_NAME.test(name) && !found.has(name) && isFolder(folder)) found.set(name, { name, folder });
    }
  }
  return [...found.values()];
}

export function findModuleFolder({ modulePath }: DirectoryEnvironment, name: string): string | null {
  if (!MODULE_NAME.test(name)) return null;
  return modulePath.map((parent) => parent + sep + name).find(isFolder) ?? null;
}

function expandGlob(path: string): string[] {
  const [, parent, pattern, rest] = /^(.*?)\/([^/]*[*?][^/]*)(.*)$/.exec(path) ?? [];
  if (parent === undefined || pattern === undefined) return [path];
  return namesIn(parent)
    .filter(globMatcher(pattern))
    .flatMap((name) => (/[*?]/.test(name) ? [] : expandGlob(`${parent}/${name}${rest}`)))
    .filter(isFolder);
}

function identify(bytes: Buffer): ModuleIdentity {
  try {
    // Only the name and version are read, and they are ASCII in any code page.
    const metadata = parseJson(decodeText(bytes), 'metadata.json');
    if (!isRecord(metadata)) return UNIDENTIFIED;
    const { name, version } = metadata;
    return {
      slug: typeof name === 'string' && /^\w{1,64}[-/]\w{1,128}$/.test(name) ? name.replace('/', '-') : null,
      version: typeof version === 'string' && /^[\w.+-]{1,128}$/.test(version) ? version : null,
    };
  } catch (error) {
    // Puppet, too, still uses a module whose metadata is broken.
    if (error instanceof PublicError) return UNIDENTIFIED;
    throw error;
  }
}
