import { constants, existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { CommandError } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import { isFolder } from '../code/disk.js';
import { ENVIRONMENT_ONLY, KNOWN_SETTINGS, REPLACED, SSL_FILES } from './known-settings.js';
import { isProgram, mayAccess } from './programs.js';
import { FACT_FORMATS, type Site } from './site.js';

/** Something in a site's configuration that does not hold here as it does on Puppet Server. */
export interface Finding {
  setting: string;
  /** An error means that catalogs would be wrong, and stops the start. */
  severity: 'error' | 'warning';
  /** Whole sentences, which name the setting. */
  message: string;
}

/** The words follow the setting's name. */
type Verdict = readonly [severity: Finding['severity'], words: string] | null;

/** Where these name PuppetDB, the site gets our own store. */
const PUPPETDB_ROUTES = ['facts_terminus', 'catalog_cache_terminus', 'storeconfigs_backend'];

const OLD_PUPPETDB: Finding = {
  setting: 'puppetdb.conf',
  severity: 'warning',
  message:
    'puppetdb.conf is not used: exports and queries are served from our own database. Run "fleetgraph import-puppetdb" before agents switch, or collectors will miss every node that has yet to run here. Then remove the file.',
};

function factFiles(site: Site, name: string): Verdict {
  if (FACT_FORMATS.includes(site.get(name) ?? 'json')) return null;
  return ['warning', `is ${site.get(name)}, but facts go only to the database, and to json or yaml files.`];
}

function noCache(site: Site, name: string): Verdict {
  return site.get(name) === null ? null : ['warning', `is ${site.get(name)}, but no such cache is written.`];
}

function missingFile(site: Site, name: string): Verdict {
  const path = site.path(name);
  return path === null || existsSync(path) ? null : ['warning', `is ${path}, which does not exist.`];
}

/** For the settings of which only some values hold. */
const VALUE_RULES: Readonly<Record<string, (site: Site, name: string) => Verdict>> = {
  node_terminus(site, name) {
    const terminus = site.get(name);
    if (terminus === 'plain') return null;
    if (terminus !== 'exec')
      return ['error', `is ${terminus ?? 'empty'}, but only plain and exec are served.`];
    const [program] = site.classifier ?? [];
    if (program !== undefined && isAbsolute(program) && isProgram(program)) return null;
    return ['error', `is exec, so external_nodes must be the full path of a program that this user may run.`];
  },
  external_nodes: (site, name) =>
    site.get('node_terminus') === 'plain' && (site.get(name) ?? 'none') !== 'none'
      ? ['warning', 'has no effect unless node_terminus is exec.']
      : null,
  trusted_external_command(site, name) {
    const path = site.path(name);
    if (path === null || isProgram(path) || (isFolder(path) && mayAccess(path, constants.R_OK))) return null;
    return ['error', `is ${path}, which is neither a program that this user may run nor a folder of them.`];
  },
  catalog_terminus: (site, name) =>
    site.get(name) === 'compiler' ? null : ['error', `is ${site.get(name)}, but only compiler is served.`],
  storeconfigs(site, name) {
    // Only for its refusal of a value that is neither true nor false.
    site.isOn(name);
    return null;
  },
  storeconfigs_backend: (site, name) =>
    site.isOn('storeconfigs') ? ['error', `is ${site.get(name)}, but only puppetdb is served.`] : null,
  facts_terminus: factFiles,
  facts_cache_terminus: factFiles,
  catalog_cache_terminus: noCache,
  node_cache_terminus: noCache,
  hiera_config: missingFile,
  fileserverconfig: missingFile,
  route_file: missingFile,
  trusted_oid_mapping_file: missingFile,
  vardir(site) {
    if (mayAccess(site.vardir, constants.W_OK)) return null;
    const state = existsSync(site.vardir) ? 'this user may not write to' : 'does not exist';
    return [
      'warning',
      `is ${site.vardir}, which ${state}. Functions keep the passwords that they made there.`,
    ];
  },
  confdir: (site, name) =>
    resolve(site.confdir, site.conf.get(name)?.value ?? '') === site.confdir
      ? null
      : ['warning', `is not used. The confdir is the folder of this file, ${site.confdir}.`],
  autosign: (site, name) =>
    site.get(name) === 'false' ? null : ['warning', `is not used, nor is autosign.conf. ${REPLACED[name]}`],
  codedir: (site) =>
    isFolder(site.codedir)
      ? null
      : ['error', `is ${site.codedir}, where there is no folder. Correct it, or use --code.`],
  environmentpath: (site, name) =>
    site.paths(name).some(isFolder) ? null : ['error', `is ${site.get(name)}, where there is no folder.`],
  disable_per_environment_manifest: (site, name) =>
    site.isOn(name) && !isAbsolute(site.get('default_manifest') ?? '')
      ? ['error', 'needs a default_manifest that is an absolute path.']
      : null,
  versioned_environment_dirs: (site, name) =>
    site.isOn(name) ? ['warning', 'is not used: paths in catalogs keep the name of the link.'] : null,
};

function verdictOn(site: Site, name: string): Verdict {
  if (PUPPETDB_ROUTES.includes(name) && site.get(name) === 'puppetdb') return null;
  if (Object.hasOwn(VALUE_RULES, name)) return VALUE_RULES[name]?.(site, name) ?? null;
  if (Object.hasOwn(REPLACED, name)) return ['warning', `is not used. ${REPLACED[name]}`];
  if (ENVIRONMENT_ONLY.includes(name)) return ['error', 'belongs in environment.conf.'];
  if (SSL_FILES.includes(name)) {
    return [
      'warning',
      `is not used. Manifests find the CA certificate, the CRL and a certificate of their own in ${site.get('ssldir')}.`,
    ];
  }
  if (KNOWN_SETTINGS.includes(name)) return null;
  if (site.routes.has(name))
    return ['warning', `is routed to ${site.get(name)} in routes.yaml, to no effect.`];
  return ['warning', 'is not a setting of Puppet 7 or 8. Only the compilers get it.'];
}

export function siteFindings(site: Site): Finding[] {
  const given = new Set([...site.conf.keys(), ...site.routes.keys()]);
  // Puppet Server finds this file with no setting to name it.
  if (existsSync(resolve(site.confdir, 'autosign.conf'))) given.add('autosign');
  const findings = [...given].flatMap((setting) => {
    const [severity, words] = verdictOn(site, setting) ?? [];
    return severity ? { setting, severity, message: `${setting} ${words}` } : [];
  });
  return existsSync(resolve(site.confdir, OLD_PUPPETDB.setting)) ? [...findings, OLD_PUPPETDB] : findings;
}

/** Names every finding, and stops the start at an error. */
export function requireServable(site: Site, logger: Logger): void {
  const findings = siteFindings(site);
  for (const { setting, severity, message } of findings) {
    if (severity === 'warning') logger.warn({ file: site.file, setting }, message);
  }
  const errors = findings.filter(({ severity }) => severity === 'error').map(({ message }) => message);
  if (errors.length > 0) throw new CommandError(`Cannot use ${site.file}: ${errors.join(' ')}`);
}
