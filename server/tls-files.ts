import { X509Certificate, createPrivateKey } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import { coreSettings } from '../platform/core-settings.js';
import { CommandError, messageOf } from '../platform/errors.js';
import type { Logger } from '../platform/logging.js';
import type { Settings } from '../platform/settings.js';
import { decodeText } from '../platform/text.js';
import { tidyPem } from '../subgraphs/certificates/x509/pem.js';

export interface KeyPair {
  cert: string;
  key: string;
}

async function readPem(path: string, flag: string): Promise<string> {
  try {
    return tidyPem(decodeText(await readFile(path)));
  } catch (error) {
    throw new CommandError(`Cannot read the ${flag} file: ${messageOf(error)}.`);
  }
}

function orRefuse<Result>(parse: () => Result, fault: string): Result {
  try {
    return parse();
  } catch {
    throw new CommandError(fault);
  }
}

/** OpenSSL itself takes a key of another type than the certificate's, and then fails every handshake. */
function requireUsable({ cert, key }: KeyPair): X509Certificate {
  const leaf = orRefuse(
    () => new X509Certificate(cert),
    'The --tls-cert file holds no certificate in PEM form.',
  );
  const privateKey = orRefuse(
    () => createPrivateKey(key),
    /^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(key)
      ? 'The --tls-key file has a passphrase; remove it with "openssl pkey".'
      : 'The --tls-key file holds no private key in PEM form.',
  );
  if (!leaf.checkPrivateKey(privateKey))
    throw new CommandError('The --tls-key file is not the key of the first certificate in --tls-cert.');
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new CommandError(`The --tls-cert file cannot be used: ${messageOf(error)}.`);
  }
  return leaf;
}

/** The files of --tls-cert and --tls-key. Their text is compared, so a swapped link or a kept date hides no change. */
export class TlsFiles {
  private inUse?: KeyPair;
  private lastFault?: string;

  private constructor(
    private readonly paths: KeyPair,
    private readonly logger: Logger,
  ) {}

  static from(settings: Settings, logger: Logger): TlsFiles | null {
    const { tlsCert: cert, tlsKey: key } = settings.of(coreSettings);
    if (cert !== null && key !== null) return new TlsFiles({ cert, key }, logger);
    if (cert === null && key === null) return null;
    throw new CommandError('Give --tls-cert and --tls-key together.');
  }

  /** Gives the same object for as long as the files say the same. */
  async load(): Promise<KeyPair> {
    const cert = await readPem(this.paths.cert, '--tls-cert');
    const key = await readPem(this.paths.key, '--tls-key');
    if (this.inUse?.cert === cert && this.inUse.key === key) return this.inUse;
    const { validFrom, validTo } = requireUsable({ cert, key });
    if (Date.now() < Date.parse(validFrom) || Date.now() > Date.parse(validTo))
      this.logger.warn({ validFrom, validTo }, 'the certificate of --tls-cert is not valid now');
    else this.logger.info({ validTo }, 'loaded the certificate of --tls-cert');
    return (this.inUse = { cert, key });
  }

  /** Null unless there is a new pair that works. A renewal writes two files, so they may disagree for a moment. */
  async reload(): Promise<KeyPair | null> {
    const before = this.inUse;
    try {
      const pair = await this.load();
      this.lastFault = undefined;
      return pair === before ? null : pair;
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== this.lastFault) this.logger.warn({ cause }, 'kept the earlier certificate of --tls-cert');
      this.lastFault = cause;
      return null;
    }
  }
}
