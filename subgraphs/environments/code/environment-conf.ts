const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, y: 31_536_000 };

/** What an environment.conf says, before paths are resolved. */
export interface EnvironmentConf {
  modulePath: readonly string[];
  manifest: string;
  configVersion: string | null;
  /** Null for unlimited. */
  timeoutSeconds: number | null;
  staticCatalogs: boolean;
  richData: boolean;
}

/** Like Puppet, this reads `name = value` lines and passes over other settings and other sections. */
export function parseEnvironmentConf(text: string): EnvironmentConf {
  const values = new Map<string, string>();
  let section = 'main';
  for (const line of text.split('\n').map((raw) => raw.trim())) {
    section = /^\[(\w+)\]$/.exec(line)?.[1] ?? section;
    const [, name, value = ''] = /^(\w+)\s*=([^\0]*)$/.exec(line) ?? [];
    if (name && section === 'main') values.set(name, value.trim().replaceAll(/^["']|["']$/g, ''));
  }
  return {
    modulePath: (values.get('modulepath') ?? 'modules:$basemodulepath').split(':').filter(Boolean),
    manifest: values.get('manifest') || 'manifests',
    configVersion: values.get('config_version') || null,
    timeoutSeconds: parseTimeout(values.get('environment_timeout') ?? ''),
    staticCatalogs: values.get('static_catalogs') !== 'false',
    richData: values.get('rich_data') !== 'false',
  };
}

function parseTimeout(text: string): number | null {
  if (text === 'unlimited') return null;
  const [, count = 0, unit = 's'] = /^(\d{1,8})([smhdy])?$/.exec(text) ?? [];
  return Number(count) * SECONDS[unit as keyof typeof SECONDS];
}
