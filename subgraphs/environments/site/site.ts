import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { coreSettings } from '../../../platform/core-settings.js';
import { CommandError } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { readConfFile } from '../../../puppet/path-rules/conf-setting.js';
import { serverName } from '../../../puppet/server-name.js';
import { parseFileserverConf } from '../files/fileserver-conf.js';
import { environmentSettings } from '../settings.js';
import { SSL_FILES } from './known-settings.js';
import type { PuppetConf } from './puppet-conf.js';
import { readRoutes } from './routes.js';

export const FACT_FORMATS = ['json', 'yaml'];

/** Puppet's defaults, for the settings that are read outside a compiler or that others commonly refer to. */
const DEFAULTS: Readonly<Record<string, string>> = {
  basemodulepath: '$codedir/modules',
  cacert: '$cadir/ca_crt.pem',
  cacrl: '$cadir/ca_crl.pem',
  certdir: '$ssldir/certs',
  default_manifest: './manifests',
  disable_per_environment_manifest: 'false',
  environment_timeout: '0',
  environmentpath: '$codedir/environments',
  facts_terminus: 'json',
  fileserverconfig: '$confdir/fileserver.conf',
  hostcert: '$certdir/$certname.pem',
  hostcrl: '$ssldir/crl.pem',
  hostprivkey: '$privatekeydir/$certname.pem',
  libdir: '$vardir/lib',
  localcacert: '$certdir/ca.pem',
  node_terminus: 'plain',
  privatekeydir: '$ssldir/private_keys',
  reports: 'store',
  rich_data: 'true',
  route_file: '$confdir/routes.yaml',
  server: 'puppet',
  server_datadir: '$vardir/server_data',
  statedir: '$vardir/state',
  static_catalogs: 'true',
  storeconfigs: 'true',
  storeconfigs_backend: 'puppetdb',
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
  /** What routes.yaml says, which beats puppet.conf. */
  readonly routes: ReadonlyMap<string, string> = new Map();
  readonly serverName: string;
  /** The name in the compilers' own certificate. */
  readonly certname: string;
  /** The folder of each mount of fileserver.conf. */
  readonly mounts: ReadonlyMap<string, string> | null;

  constructor(settings: Settings) {
    const { data } = settings.of(coreSettings);
    const { puppetConf, code, baseModulePath, fileserverConf } = settings.of(environmentSettings);
    this.file = puppetConf?.file ?? null;
    this.conf = puppetConf?.conf ?? new Map();
    this.scratch = resolve(data, 'cache', 'compiler');
    this.confdir = this.file === null ? join(this.scratch, 'conf') : dirname(this.file);
    this.serverName = serverName(settings);
    this.fixed = { confdir: this.confdir };
    this.certname = this.fixed['certname'] = this.get('certname')?.toLowerCase() ?? this.serverName;
    if (this.conf.has('certname') && !/^\w[\w.-]*$/.test(this.certname))
      throw this.fault('certname', 'must be a host name');
    for (const name of ['ca', 'ssl', 'run', 'log', 'public'])
      this.fixed[`${name}dir`] = join(this.scratch, name);
    this.vardir = this.fixed['vardir'] = this.path('vardir') ?? resolve(data, 'puppet-var');
    this.codedir = this.fixed['codedir'] = code ?? this.path('codedir') ?? resolve(data, 'code');
    if (baseModulePath !== environmentSettings.baseModulePath.fallback) {
      this.fixed['basemodulepath'] = baseModulePath.map((path) => resolve(this.codedir, path)).join(':');
    }
    this.routes = readRoutes(this.path('route_file'));
    const mountsFile = this.path('fileserverconfig') ?? '';
    this.mounts =
      fileserverConf ?? (existsSync(mountsFile) ? readConfFile(mountsFile, parseFileserverConf) : null);
  }

  /** The external classifier's program and arguments, if there is one. */
  get classifier(): string[] | null {
    return this.get('node_terminus') === 'exec' ? (this.get('external_nodes') ?? 'none').split(/\s+/) : null;
  }

  /** The formats in which facts are kept in files. None where nothing seems to read them. */
  get factFormats(): string[] {
    const names = ['facts_terminus', 'facts_cache_terminus'];
    const asked = names.some((name) => this.conf.has(name) || this.routes.has(name));
    if (!asked && this.classifier === null && this.get('trusted_external_command') === null) return [];
    return FACT_FORMATS.filter((format) => names.some((name) => this.get(name) === format));
  }

  /** For the compilers, in a form that Puppet reads however the file was saved. */
  get confText(): string {
    const lines = [...this.conf.values()]
      .filter(({ name }) => !SSL_FILES.includes(name) && !Object.hasOwn(this.fixed, name))
      .map(({ name, value }) => `${name} = ${value}\n`);
    return `[main]\n${lines.join('')}`;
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
    const given = SSL_FILES.includes(name)
      ? undefined
      : (this.routes.get(name) ?? this.conf.get(name)?.value);
    const raw = given ?? (Object.hasOwn(DEFAULTS, name) ? DEFAULTS[name] : undefined);
    return raw?.replaceAll(/\$(\w+)/g, (variable, inner: string) => {
      const value = inner === 'environment' ? undefined : this.expand(inner, [...within, name]);
      if (value === undefined) throw this.fault(name, `uses ${variable}, which has no value here`);
      return value;
    });
  }
}
