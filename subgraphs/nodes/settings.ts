import { setting } from '../../platform/settings.js';
import { historySettings } from '../../puppet/history.js';
import { BUILT_IN } from './history/volatile-facts.js';

const CENTURY_DAYS = 36_500;

export const nodeSettings = {
  reportRetentionDays: setting.integer(
    "days to keep run reports, apart from each node's latest; 0 keeps all",
    14,
    0,
    CENTURY_DAYS,
  ),
  silentAfterMinutes: setting.integer(
    'minutes without a report after which the health of a node is SILENT',
    120,
  ),
  exportExpiryDays: setting.integer(
    "days of silence after which a node's exported resources are no longer collected; 0 for never",
    7,
    0,
    CENTURY_DAYS,
  ),
  puppetdbAllowlist: setting.list('certnames that may make PuppetDB queries, and so read every resource', []),
  nodeRetentionDays: setting.integer(
    'days of silence after which a node with no classification or connection is removed; 0 keeps all',
    0,
    0,
    CENTURY_DAYS,
  ),
  ...historySettings,
  volatileFacts: setting.list(
    `facts whose changes are not recorded; * stands for any text, and "${BUILT_IN}" for uptime, load and usage`,
    [BUILT_IN],
  ),
};
