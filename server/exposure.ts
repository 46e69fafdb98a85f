import { coreSettings } from '../platform/core-settings.js';
import type { Settings } from '../platform/settings.js';
import { certificateSettings } from '../subgraphs/certificates/settings.js';
import { environmentSettings } from '../subgraphs/environments/settings.js';
import { moduleSettings } from '../subgraphs/modules/settings.js';
import type { MainPort } from './listeners.js';
import { metricsSettings } from './metrics.js';

function openToAnyone(settings: Settings): string[] {
  const isPublic = !settings.of(coreSettings).private;
  const autosign = settings.of(certificateSettings).autosign ?? 'false';
  return [
    isPublic && 'read modules, profiles, and public charms, articles and repositories (--private stops this)',
    isPublic &&
      settings.of(moduleSettings).forgeUpstream !== null &&
      'have modules fetched and stored (--forge-upstream)',
    'try passwords, read certificates and the status, and ask for a certificate',
    autosign === 'true' && 'get that certificate at once, and with it catalogs and files (--autosign true)',
    autosign !== 'true' && autosign !== 'false' && 'get that certificate at once, if --autosign approves it',
    settings.of(environmentSettings).authConf !== null && 'use whatever --auth-conf opens to strangers',
    settings.of(metricsSettings).publicMetrics && 'read /metrics (--public-metrics)',
  ].filter((line) => line !== false);
}

/** What an operator should know on listening beyond loopback. */
export function describeExposure({ url, loopback }: MainPort, settings: Settings): string[] {
  if (loopback) return [];
  const { protocol, port } = new URL(url);
  const warning = [
    '',
    `Warning: port ${port || 80} is plain HTTP, so passwords and tokens cross the network unencrypted.`,
    'Give --tls-cert and --tls-key, or let only a proxy that ends TLS reach it.',
  ];
  return [
    '',
    `Listening on ${settings.of(coreSettings).host}. With no credentials, anyone who reaches a port can:`,
    ...openToAnyone(settings).map((line) => `  - ${line}`),
    ...(protocol === 'http:' ? warning : []),
  ];
}
