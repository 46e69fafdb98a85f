/** What an environment.conf says, before paths are resolved. */
export interface EnvironmentConf {
  modulePath: readonly string[];
  manifest: string;
  configVersion: string | null;
  staticCatalogs: boolean;
  richData: boolean;
}

/** Like Puppet, this reads `name = value` lines and passes over other settings and other sections. */
export function parseEnvironmentConf(text: string): EnvironmentConf {
  const values = new Map<string, string>();
  let section = 'main';
  for (const line of text.split('\n').map((raw) => raw.trim())) {
    section = /^\[(\w+)\]$/.exec(line)?.[1] ?? section;
    const [, name, value = ''] = /^(\w+)\s*=(.*)$/.exec(line) ?? [];
    if (name && section === 'main') values.set(name, value.trim().replaceAll(/^["']|["']$/g, ''));
  }
  return {
    modulePath: (values.get('modulepath') ?? 'modules:$basemodulepath').split(':').filter(Boolean),
    manifest: values.get('manifest') || 'manifests',
    configVersion: values.get('config_version') || null,
    staticCatalogs: values.get('static_catalogs') !== 'false',
    richData: values.get('rich_data') !== 'false',
  };
}
