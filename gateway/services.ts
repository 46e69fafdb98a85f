import type { Logger } from '../platform/logging.js';
import type { Settings } from '../platform/settings.js';
import type { Authenticator } from './authenticator.js';
import type { Gateway } from './gateway.js';
import type { Transfers } from './transfers.js';

/** All that a public door has to work with. There is no database among it. */
export interface DoorServices {
  settings: Settings;
  logger: Logger;
  gateway: Gateway;
  authenticator: Authenticator;
  transfers: Transfers;
}
