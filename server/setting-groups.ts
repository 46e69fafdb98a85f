import { reportSettings } from '../reports/settings.js';
import { gatewaySettings } from '../gateway/settings.js';
import { coreSettings } from '../platform/core-settings.js';
import type { SettingGroup } from '../platform/settings.js';
import { restApis } from '../rest-compat/index.js';
import { dashboardSettings } from './dashboard.js';
import { metricsSettings } from './metrics.js';
import { subgraphDefinitions } from './subgraphs.js';

/** Every setting of a server. Split processes take them all too, so that one set of variables serves each. */
export const serverSettingGroups: readonly SettingGroup[] = [
  coreSettings,
  gatewaySettings,
  reportSettings,
  metricsSettings,
  dashboardSettings,
  ...[...subgraphDefinitions, ...restApis].flatMap(({ settings }) => (settings ? [settings] : [])),
];
