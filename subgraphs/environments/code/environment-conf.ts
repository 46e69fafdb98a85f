import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { decodeConf } from '../../../puppet/path-rules/conf-text.js';
import type { Site } from '../site/site.js';
import { type IniSetting, parseIni } from './ini.js';

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, y: 31_536_000 };
const TIMEOUT_FORMS = 'must be "unlimited", or a time such as 0, 30s or 5m';
const UNKNOWN_VARIABLE = /\$(?!\{?(?:basemodulepath|codedir|environmentpath|environment)\b)/;

/** What an environment.conf says, before paths are resolved. */
export interface EnvironmentConf {
  modulePath: readonly string[];
  manifest: string;
  configVersion: string | null;
  /** Null for unlimited. */
  timeoutSeconds: number | null;
  staticCatalogs: boolean;
  richData: boolean;
  /** Settings that have no effect here. */
  ignored: readonly string[];
  /** Why the file cannot be used. The other members then hold the defaults. */
  fault: string | null;
}

/** What holds where an environment.conf is silent. */
export function defaultConf(site: Site): EnvironmentConf {
  return {
    modulePath: ['modules', '$basemodulepath'],
    manifest: site.get('default_manifest') ?? 'manifests',
    configVersion: null,
    timeoutSeconds: siteTimeout(site),
    staticCatalogs: site.isOn('static_catalogs'),
    richData: site.isOn('rich_data'),
    ignored: [],
    fault: null,
  };
}

export function parseEnvironmentConf(bytes: Buffer, defaults: EnvironmentConf): EnvironmentConf {
  try {
    const conf = { ...defaults };
    for (const setting of parseIni(decodeConf(bytes))) {
      const known = setting.section === 'main' ? readSetting(setting) : null;
      Object.assign(conf, known ?? { ignored: [...conf.ignored, setting.name] });
    }
    return conf;
  } catch (error) {
    if (error instanceof ConfError) return { ...defaults, fault: error.message };
    throw error;
  }
}

function readSetting(setting: IniSetting): Partial<EnvironmentConf> | null {
  const value = unquote(setting.value.replace(/\s#.*/s, ''));
  switch (setting.name) {
    case 'modulepath':
      return { modulePath: value.split(':').flatMap((path) => readPath(path.trim(), setting) || []) };
    case 'manifest':
      return value === '' ? {} : { manifest: readPath(value, setting) };
    case 'config_version':
      return { configVersion: unquote(setting.value) || null };
    case 'environment_timeout':
      return { timeoutSeconds: readTimeout(value, setting) };
    case 'static_catalogs':
      return { staticCatalogs: readSwitch(value, setting) };
    case 'rich_data':
      return { richData: readSwitch(value, setting) };
    default:
      return null;
  }
}

function unquote(value: string): string {
  return value.trim().replaceAll(/^["']|["']$/g, '');
}

/** A manifest that is looked for in the wrong place would give every node an empty catalog. */
function readPath(path: string, { name, line }: IniSetting): string {
  if (/[\\;“”‘’]/.test(path)) {
    throw new ConfError(`${name} takes "/" within a path, ":" between paths, and straight quotes`, line);
  }
  if (UNKNOWN_VARIABLE.test(path)) {
    throw new ConfError(
      `${name} may use only $basemodulepath, $codedir, $environmentpath and $environment`,
      line,
    );
  }
  return path;
}

function readSwitch(value: string, { name, line }: IniSetting): boolean {
  if (/^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  throw new ConfError(`${name} must be true or false`, line);
}

function readTimeout(value: string, { name, line }: IniSetting): number | null {
  const seconds = parseTimeout(value);
  if (seconds === undefined) throw new ConfError(`${name} ${TIMEOUT_FORMS}`, line);
  return seconds;
}

function siteTimeout(site: Site): number | null {
  const seconds = parseTimeout(site.get('environment_timeout') ?? '0');
  if (seconds === undefined) throw site.fault('environment_timeout', TIMEOUT_FORMS);
  return seconds;
}

function parseTimeout(value: string): number | null | undefined {
  if (value === 'unlimited') return null;
  const [, count, unit = 's'] = /^(\d{1,8})([smhdy])?$/.exec(value) ?? [];
  return count ? Number(count) * SECONDS[unit as keyof typeof SECONDS] : undefined;
}
