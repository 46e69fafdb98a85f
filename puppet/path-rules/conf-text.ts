import { decodeText, encodingFault, withoutLegacyComments } from '../../platform/text.js';
import { ConfError } from './conf-error.js';

const COMMENT = /(^|[ \t])(?:#|\/\/).*/gm;

/** The text of a configuration file. Its comments may be in any code page, but its settings must not be garbled. */
export function decodeConf(bytes: Buffer): string {
  const fault = encodingFault(withoutLegacyComments(bytes, COMMENT));
  if (fault) throw new ConfError(`it ${fault.replace(/\.$/, '')}`);
  return decodeText(bytes);
}
