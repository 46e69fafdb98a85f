import { decodeText, detectEncoding, encodingFault } from '../../platform/text.js';
import { ConfError } from './conf-error.js';

const COMMENT = /(^|[ \t])(?:#|\/\/).*/gm;

/** The text of a configuration file. Its comments may be in any code page, but its settings must not be garbled. */
export function decodeConf(bytes: Buffer): string {
  const settings =
    detectEncoding(bytes) === 'windows-1252'
      ? Buffer.from(bytes.toString('latin1').replaceAll(COMMENT, '$1'), 'latin1')
      : bytes;
  const fault = encodingFault(settings);
  if (fault) throw new ConfError(`it ${fault.replace(/\.$/, '')}`);
  return decodeText(bytes);
}
