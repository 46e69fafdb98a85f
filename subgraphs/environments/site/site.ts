import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { coreSettings } from '../../../platform/core-settings.js';
import { CommandError } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { environmentSettings } from '../settings.js';
import type { PuppetConf } from './puppet-conf.js';

/** Puppet's defaults, for the settings that are read outside a compiler or that others commonly refer to. */
const DEFAULTS: Readonly<Record<string, string>> = {
  basemodulepath: '$codedir/modules',
  default_manifest: './manifests',
  disable_per_environment_manifest: 'false',
  environment_timeout: '0',
  environmentpath: '$codedir/environments',
  facts_terminus: 'json',
  fileserverconfig: '$confdir/fileserver.conf',
  libdir: '$vardir/lib',
  node_terminus: 'plain',
  reports: 'store',
  rich_data: 'true',
  route_file: '$confdir/routes.yaml',
  server: 'puppet',
  server_datadir: '$vardir/server_data',
  statedir: '$vardir/state',
  static_catalogs: 'true',
  storeconfigs: 'false',
  yamldir: '$vardir/yaml',
};

/** A Puppet site's settings as they hold here: our flags, then its puppet.conf, then Puppet's defaults. */
export class Site {
  /** The puppet.conf, if there is one. */
  readonly file: string | null;
  /** What that file says to a server. */
  readonly conf: PuppetConf;
  readonly confdir: string;
  readonly codedir: string;
  /** Lasts: functions keep generated passwords here. */
  readonly vardir: string;
  /** For files that can be made again. */
  readonly scratch: string;
  /** The settings that we decide, whatever the file says. */
  readonly fixed: Record<string, string>;

  constructor(settings: Settings) {
    const { data } = settings.of(coreSettings);
    const { puppetConf, code, baseModulePath } = settings.of(environmentSettings);
    this.file = puppetConf?.file ?? null;
    this.conf = puppetConf?.conf ?? new Map();
    this.scratch = resolve(data, 'cache', 'compiler');
    this.confdir = this.file === null ? join(this.scratch, 'conf') : dirname(this.file);
    this.fixed = { confdir: this.confdir, certname: hostname().toLowerCase() };
    for (const name of ['ssl', 'run', 'log', 'public']) this.fixed[`${name}dir`] = join(this.scratch, name);
    this.vardir = this.fixed['vardir'] = this.path('vardir') ?? resolve(data, 'puppet-var');
    this.codedir = this.fixed['codedir'] = code ?? this.path('codedir') ?? resolve(data, 'code');
    if (baseModulePath !== environmentSettings.baseModulePath.fallback) {
      this.fixed['basemodulepath'] = baseModulePath.map((path) => resolve(this.codedir, path)).join(':');
    }
  }

  /** With its variables filled in. Null where it is empty, or has only a default that is not listed above. */
  get(name: string): string | null {
    return this.expand(name, []) || null;
  }

  isOn(name: string): boolean {
    const value = this.get(name)?.toLowerCase() ?? 'false';
    if (value !== 'true' && value !== 'false') throw this.fault(name, 'must be true or false');
    return value === 'true';
  }

  path(name: string): string | null {
    const value = this.get(name);
    return value === null ? null : resolve(this.confdir, value);
  }

  /** Of a setting such as `basemodulepath`. */
  paths(name: string): string[] {
    return this.split(name, ':').map((path) => resolve(this.confdir, path));
  }

  /** Of a setting such as `reports`. */
  list(name: string): string[] {
    return this.split(name, ',');
  }

  /** For a value that cannot be used. It stops the start. */
  fault(name: string, problem: string): CommandError {
    return new CommandError(
      `Cannot use ${this.file}: line ${this.conf.get(name)?.line}: ${name} ${problem}.`,
    );
  }

  private split(name: string, separator: string): string[] {
    return (this.get(name) ?? '').split(separator).flatMap((item) => item.trim() || []);
  }

  private expand(name: string, within: readonly string[]): string | undefined {
    if (Object.hasOwn(this.fixed, name)) return this.fixed[name];
    if (within.includes(name)) throw this.fault(name, 'refers to itself');
    const raw = this.conf.get(name)?.value ?? (Object.hasOwn(DEFAULTS, name) ? DEFAULTS[name] : undefined);
    return raw?.replaceAll(/\$(\w+)/g, (variable, inner: string) => {
      const value = inner === 'environment' ? undefined : this.expand(inner, [...within, name]);
      if (value === undefined) throw this.fault(name, `uses ${variable}, which has no value here`);
      return value;
    });
  }
}
