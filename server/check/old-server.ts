import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { Agent, request } from 'undici';
import { CommandError, conflict, messageOf } from '../../platform/errors.js';
import { membersOf } from '../../platform/json-text.js';
import { decodeText, parseJson } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import { describeExtensions } from '../../subgraphs/certificates/rules/puppet-extensions.js';
import { readCertificate } from '../../subgraphs/certificates/x509/certificate.js';
import { parsePem } from '../../subgraphs/certificates/x509/pem.js';
import type { Sample } from './samples.js';

const MAX_ANSWER_BYTES = 128 * MIB;
const MAX_QUOTED_CHARACTERS = 1000;

export interface OldServerAccess {
  url: string;
  cert: string;
  key: string;
  cacert: string;
  timeoutMs: number;
}

/** The Puppet Server that a site is leaving. Nothing that we ask of it stores anything there. */
export class OldServer {
  private readonly url: string;
  private readonly clientName: string;
  private readonly dispatcher: Agent;

  constructor({ url, timeoutMs, ...files }: OldServerAccess) {
    const read = (file: string): string => decodeText(readFileSync(file));
    const tls = { cert: read(files.cert), key: read(files.key), ca: read(files.cacert) };
    try {
      createSecureContext(tls);
      this.clientName = new X509Certificate(tls.cert).subject.replace(/^.*CN=/s, '');
    } catch (error) {
      throw new CommandError(`Cannot use --cert with --key: ${messageOf(error)}.`);
    }
    this.url = url;
    this.dispatcher = new Agent({
      connect: tls,
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
      maxResponseSize: MAX_ANSWER_BYTES,
    });
  }

  /** Null where that server has no certificate for the node, or is not the CA. */
  async extensionsOf(certname: string): Promise<Record<string, string> | null> {
    const { status, text } = await this.send(`/puppet-ca/v1/certificate/${encodeURIComponent(certname)}`);
    if (status !== 200) return null;
    const { extensions } = parsePem(text, 'CERTIFICATE', readCertificate);
    return Object.fromEntries(describeExtensions(extensions).map(({ name, value }) => [name, value]));
  }

  /** The catalog's text. A failed compile is a `PublicError`; what would fail for every node ends the command. */
  async compile({ certname, environment, valuesJson }: Sample, trustedJson: string): Promise<string> {
    const head = JSON.stringify({ certname, environment, persistence: { facts: false, catalog: false } });
    const body = `${head.slice(0, -1)},"facts":{"values":${valuesJson}},"trusted_facts":{"values":${trustedJson}}}`;
    const { status, text } = await this.send('/puppet/v4/catalog', body);
    if (status === 403) {
      throw new CommandError(
        `${this.url} refuses ${this.clientName}. In its auth.conf, give the rule for /puppet/v4/catalog 'allow: "${this.clientName}"' in place of its 'deny', and reload it.`,
      );
    }
    if (status === 404)
      throw new CommandError(`${this.url} has no /puppet/v4/catalog, which came with Puppet Server 6.3.`);
    if (status !== 200) throw conflict(text.slice(0, MAX_QUOTED_CHARACTERS).trim() || `Status ${status}.`);
    parseJson(text, 'The answer', Infinity);
    return membersOf(text).get('catalog') ?? text;
  }

  close(): Promise<void> {
    return this.dispatcher.destroy();
  }

  private async send(path: string, body?: string): Promise<{ status: number; text: string }> {
    const type = body === undefined ? 'text/plain' : 'application/json';
    try {
      const answer = await request(this.url + path, {
        dispatcher: this.dispatcher,
        method: body === undefined ? 'GET' : 'POST',
        headers: { accept: type, 'content-type': type },
        body,
      });
      return { status: answer.statusCode, text: await answer.body.text() };
    } catch (error) {
      throw new CommandError(`Cannot reach ${this.url}: ${messageOf(error) || 'no connection'}.`);
    }
  }
}
