import type { Site } from './site.js';

/** Something in a site's configuration that does not hold here as it does on Puppet Server. */
export interface Finding {
  setting: string;
  /** An error means that catalogs would be wrong, and stops the start. */
  severity: 'error' | 'warning';
  /** Whole sentences, which name the setting. */
  message: string;
}

export function siteFindings(site: Site): Finding[] {
  const findings: Finding[] = [];
  if (site.isOn('storeconfigs')) {
    const message = 'storeconfigs needs PuppetDB: exported resources would be missing from catalogs.';
    findings.push({ setting: 'storeconfigs', severity: 'error', message });
  }
  return findings;
}
