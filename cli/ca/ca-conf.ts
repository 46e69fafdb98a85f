import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../../platform/text.js';
import { ConfError } from '../../puppet/path-rules/conf-error.js';
import { confFileSetting } from '../../puppet/path-rules/conf-setting.js';
import { parseHocon } from '../../puppet/path-rules/hocon.js';
import { UNIT_SECONDS } from './options.js';

const DEFAULT_RENEWAL_TTL = '90d';
const DURATION_PART = /(\d{1,10})([smhdy])/g;

// From today's cadir, and from the one below Puppet's ssldir that Puppet 6 had.
const PLACES = ['../conf.d/ca.conf', '../../../puppetserver/conf.d/ca.conf'];

const COUNTERPARTS = new Map([
  ['allow-subject-alt-names', 'give the server --allow-alt-names'],
  ['allow-authorization-extensions', 'give the server --allow-authorization-extensions'],
  ['ca-ttl', 'give the server --certificate-days'],
  ['certificate-status', "allow those clients in the server's --auth-conf"],
]);

export interface CaConf {
  /** Null if the site had renewal off, and undefined if that is not known. */
  renewalTtlSeconds: number | null | undefined;
  /** What the administrator should know of the site's settings. */
  notes: string[];
}

function readSwitch(key: string, given: unknown = 'false'): boolean {
  if (given === 'true' || given === 'false') return given === 'true';
  throw new ConfError(`${key} must be true or false`);
}

function readDuration(key: string, given: unknown): number {
  const text = typeof given === 'string' ? given.replaceAll(' ', '') : '';
  if (!text || text.replaceAll(DURATION_PART, ''))
    throw new ConfError(`${key} must be a duration such as "60d"`);
  const parts = [...text.matchAll(DURATION_PART)];
  return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNIT_SECONDS[unit] ?? 0), 0);
}

function parseCaConf(text: string): CaConf | null {
  const section = parseHocon(text)['certificate-authority'];
  if (section === undefined) return null;
  if (!isRecord(section)) throw new ConfError('certificate-authority must be a section in braces');
  const {
    'allow-auto-renewal': allowed,
    'auto-renewal-cert-ttl': ttl = DEFAULT_RENEWAL_TTL,
    ...others
  } = section;
  const notes = Object.entries(others)
    .filter(([, value]) => value !== 'false')
    .map(
      ([key]) =>
        `ca.conf's ${key} is not imported: ${COUNTERPARTS.get(key) ?? 'fleetgraph has no such setting'}.`,
    );
  if (!readSwitch('allow-auto-renewal', allowed)) return { renewalTtlSeconds: null, notes };
  return {
    renewalTtlSeconds: readDuration('auto-renewal-cert-ttl', ttl),
    notes: ['Nodes may renew their certificates, as on the old server.', ...notes],
  };
}

/** Reads the given file, or else the one that belongs to `cadir`. */
export function readCaConf(given: string | undefined, cadir: string): CaConf {
  const file =
    given ?? PLACES.map((place) => join(realpathSync(cadir), place)).find((place) => existsSync(place));
  const conf = file === undefined ? null : confFileSetting('ca.conf', parseCaConf).parse(file);
  const note =
    'No ca.conf with a certificate-authority section was found. If the old server renewed certificates, import with --ca-conf, or serve with --allow-renewal.';
  return conf ?? { renewalTtlSeconds: undefined, notes: [note] };
}
