import { badInput } from '../../../platform/errors.js';
import { MalformedDer } from './der.js';

export type PemLabel = 'CERTIFICATE' | 'CERTIFICATE REQUEST' | 'X509 CRL';

const NOUNS: Record<PemLabel, string> = {
  CERTIFICATE: 'certificate',
  'CERTIFICATE REQUEST': 'certificate request',
  'X509 CRL': 'revocation list',
};

export function toPem(label: PemLabel, der: Buffer): string {
  const lines = der.toString('base64').replaceAll(/.{1,64}/g, '$&\n');
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}

/** For OpenSSL, which takes no stray space or blank line, but wants one after an encrypted key's headers. */
export function tidyPem(text: string): string {
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  return `${lines.join('\n')}\n`.replace(/^DEK-Info:.*/m, '$&\n');
}

/** Reads every block with this label, and there must be one. Text around the blocks is ignored. */
export function parsePems<Parsed>(
  text: string,
  label: PemLabel,
  parse: (der: Buffer) => Parsed,
): [Parsed, ...Parsed[]] {
  // Windows tools write NEW CERTIFICATE REQUEST.
  const [, ...blocks] = text.split(new RegExp(`-----BEGIN (?:NEW )?${label}-----`));
  try {
    const [first, ...rest] = blocks.map((block) => {
      const end = block.indexOf('-----END ');
      if (end < 0) throw new MalformedDer();
      return parse(Buffer.from(block.slice(0, end), 'base64'));
    });
    if (first !== undefined) return [first, ...rest];
  } catch (error) {
    if (!(error instanceof MalformedDer)) throw error;
    throw badInput(`The ${NOUNS[label]} is damaged or cut short.`);
  }
  throw badInput(`Expected a ${NOUNS[label]} in PEM form, starting with -----BEGIN ${label}-----.`);
}

export function parsePem<Parsed>(text: string, label: PemLabel, parse: (der: Buffer) => Parsed): Parsed {
  const [only, ...others] = parsePems(text, label, parse);
  if (others.length > 0) throw badInput(`Expected one ${NOUNS[label]}, but found ${others.length + 1}.`);
  return only;
}
