import { setting } from '../../platform/settings.js';
import { serverNameSettings } from '../../puppet/server-name.js';

export const certificateSettings = {
  autosign: setting.text(
    'FILE',
    'certnames to sign unasked, a program that decides, or "true" for all',
    null,
  ),
  autosignTimeoutMs: setting.integer('how long an autosign program may take', 10_000),
  allowAltNames: setting.switch('sign requests that ask for names beside their certname'),
  allowAuthorizationExtensions: setting.switch('sign requests that ask for authorization extensions'),
  allowRenewal: {
    ...setting.switch('let nodes renew their certificates; on if the imported site had it on'),
    fallback: null,
  },
  renewalDays: {
    ...setting.integer(
      "how long a renewed certificate is valid; by default the imported site's, or 90",
      0,
      1,
      100 * 365,
    ),
    fallback: null,
  },
  caKeyBits: setting.integer('size of the RSA key of a new CA', 4096, 2048, 8192),
  caWaitMs: setting.integer('how long a starting gateway waits for the certificates subgraph', 60_000, 0),
  certificateDays: setting.integer("how long a node's certificate is valid", 5 * 365, 1, 100 * 365),
  // Long, because a Puppet 7 agent keeps the first list that it fetched unless it is told to refresh it.
  crlDays: setting.integer("how long the CA's revocation list is valid", 5 * 365, 1, 100 * 365),
  maxPendingRequests: setting.integer('most certificate requests that may wait to be signed', 10_000),
  ...serverNameSettings,
};
