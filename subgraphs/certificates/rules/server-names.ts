import { hostname } from 'node:os';
import { coreSettings } from '../../../platform/core-settings.js';
import { CommandError } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { toAltName } from './certnames.js';
import { certificateSettings } from '../settings.js';

/** The alt names of this server's own certificate. `puppet` is where an agent looks by default. */
export function serverAltNames(settings: Settings): string[] {
  const { host, publicUrl } = settings.of(coreSettings);
  const { serverNames } = settings.of(certificateSettings);
  const unfit = serverNames.find((name) => toAltName(name) === null);
  if (unfit) throw new CommandError(`--server-names must list host names or IP addresses, not "${unfit}".`);
  const publicHost = publicUrl && new URL(publicUrl).hostname.replace(/^\[(.*)\]$/, '$1');
  const names = ['localhost', '127.0.0.1', '::1', 'puppet', hostname(), host, publicHost, ...serverNames];
  const reachable = names.filter((name) => name !== null).filter((name) => !['0.0.0.0', '::'].includes(name));
  return [...new Set(reachable.map(toAltName).filter((name) => name !== null))];
}
