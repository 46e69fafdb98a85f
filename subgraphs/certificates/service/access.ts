import { canOperateFleet, canReadFleet, refusal } from '../../../platform/access.js';
import type { Caller } from '../../../platform/caller.js';
import { CA_CLIENT_NAME } from '../rules/puppet-extensions.js';

const CA_CLIENT = `a client certificate with ${CA_CLIENT_NAME}`;

function isCaClient(caller: Caller): boolean {
  return caller.kind === 'node' && caller.extensions[CA_CLIENT_NAME] === 'true';
}

export function requireCertificateReader(caller: Caller): void {
  if (canReadFleet(caller) || isCaClient(caller)) return;
  throw refusal(caller, 'read certificates', `the viewer role and the FLEET_READ scope, or ${CA_CLIENT}`);
}

export function requireCertificateManager(caller: Caller, action: string): void {
  if (canOperateFleet(caller) || isCaClient(caller)) return;
  throw refusal(caller, action, `the operator role and the FLEET_WRITE scope, or ${CA_CLIENT}`);
}
