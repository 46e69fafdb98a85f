import { createPublicKey, generateKeyPair } from 'node:crypto';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { Mutex } from 'async-mutex';
import { asSystem } from '../../../platform/caller.js';
import type { GraphClient } from '../../../platform/graph/operation.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Site } from './site.js';
import { AuthorityFiles, AuthorityVersion, IssueCompilerCertificate } from './ssl-folder.generated.js';
import { replaceFile } from './write-file.js';

const FILES = ['cacert', 'cacrl', 'localcacert', 'hostcrl', 'hostcert', 'hostprivkey'] as const;

/**
 * What manifests, functions and a site's programs expect in Puppet's SSL and CA folders: the CA certificate, the
 * CRL, and a key and certificate of their own. The CA's key never leaves the certificates subgraph.
 */
export class SslFolder {
  private readonly writing = new Mutex();
  private key: string | undefined;
  private written = '';

  constructor(
    private readonly site: Site,
    private readonly graph: GraphClient,
  ) {}

  /** Call it before a site's code runs, so that the CRL has every revocation. */
  async refresh(requestId: string): Promise<void> {
    const { authorityVersion } = await this.graph.run(AuthorityVersion, {}, asSystem({ requestId }));
    // With the day in it, the certificate is renewed long before its end.
    const version = `${authorityVersion} ${Math.floor(Date.now() / DAY_MS)}`;
    await this.writing.runExclusive(async () => {
      if (version === this.written && FILES.every((name) => existsSync(this.pathOf(name)))) return;
      await this.write(requestId);
      this.written = version;
    });
  }

  private async write(requestId: string): Promise<void> {
    const key = (this.key ??= await newKey());
    const publicKey = createPublicKey(key).export({ type: 'spki', format: 'pem' }).toString();
    const system = asSystem({ requestId });
    const { certificateAuthority: authority } = await this.graph.run(AuthorityFiles, {}, system);
    const { issueCompilerCertificate: certificate } = await this.graph.run(
      IssueCompilerCertificate,
      { publicKey, certname: this.site.certname },
      system,
    );
    const texts = {
      cacert: authority.pem,
      localcacert: authority.pem,
      cacrl: authority.revocationList.pem,
      hostcrl: authority.revocationList.pem,
      hostcert: certificate,
      hostprivkey: key,
    };
    for (const name of FILES) await replaceFile(this.pathOf(name), texts[name]);
  }

  private pathOf(name: (typeof FILES)[number]): string {
    return this.site.path(name) ?? name;
  }
}

/** RSA, since scripts written for Puppet Server take that for granted. */
async function newKey(): Promise<string> {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  return privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();
}
