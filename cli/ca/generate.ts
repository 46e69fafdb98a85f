import { createPublicKey } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { CommandError, PublicError, messageOf } from '../../platform/errors.js';
import { decodeText } from '../../platform/text.js';
import { requireCertname } from '../../subgraphs/certificates/rules/certnames.js';
import { generateRsaKey } from '../../subgraphs/certificates/x509/rsa-key.js';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson } from '../output.js';
import { CliAuthority, CliIssueCertificate } from './operations.generated.js';
import { splitNames, ttlOption } from './options.js';

interface GenerateOptions {
  ssldir: string;
  altNames?: string;
  caClient?: boolean;
  ttl?: number;
  keyBits: string;
  json?: boolean;
}

type Files = Record<'privateKey' | 'certificate' | 'authority' | 'revocationList', string>;

async function save(file: string, text: string, flag: 'w' | 'wx', mode = 0o644): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text, { flag, mode });
  } catch (error) {
    throw new CommandError(`Cannot write ${file}: ${messageOf(error)}.`);
  }
}

async function generate(client: Client, certname: string, options: GenerateOptions): Promise<Files> {
  requireCertname(certname);
  const files: Files = {
    privateKey: resolve(options.ssldir, 'private_keys', `${certname}.pem`),
    certificate: resolve(options.ssldir, 'certs', `${certname}.pem`),
    authority: resolve(options.ssldir, 'certs', 'ca.pem'),
    revocationList: resolve(options.ssldir, 'crl.pem'),
  };
  const taken = [files.privateKey, files.certificate].find((file) => existsSync(file));
  if (taken) throw new CommandError(`${taken} exists already; move it away first.`);
  const { certificateAuthority: authority } = await client.run(CliAuthority, {});
  const trusted = await readFile(files.authority).then(decodeText, () => authority.pem);
  if (trusted.replaceAll(/\s/g, '') !== authority.pem.replaceAll(/\s/g, '')) {
    throw new CommandError(`${files.authority} is that of another CA; choose another --ssldir.`);
  }
  const key = await generateRsaKey(Number(options.keyBits));
  const privateKey = key.export({ type: 'pkcs1', format: 'pem' }).toString();
  const publicKey = createPublicKey(key).export({ type: 'spki', format: 'pem' }).toString();
  // The key is saved first, so that no certificate is ever issued for a key that was lost.
  await save(files.privateKey, privateKey, 'wx', 0o600);
  const altNames = splitNames([options.altNames ?? '']);
  const input = { certname, publicKey, altNames, caClient: options.caClient, ttlSeconds: options.ttl };
  const { issueCertificate } = await client
    .run(CliIssueCertificate, { input })
    .catch(async (error: unknown) => {
      // Without a plain refusal, the certificate may exist after all.
      if (error instanceof PublicError && error.code !== 'UNAVAILABLE') await rm(files.privateKey);
      throw error;
    });
  await save(files.certificate, issueCertificate.pem ?? '', 'wx');
  await save(files.authority, authority.pem, 'w');
  await save(files.revocationList, authority.revocationList.pem, 'w');
  return files;
}

export function defineGenerate(command: Command): void {
  addExample(
    command,
    'fleetgraph ca generate lb.example.com --alt-names www.example.com,10.0.0.5',
    'fleetgraph ca generate admin.example.com --ca-client --ssldir ~/.puppet/ssl',
  );
  const connect = addClient(command);
  command
    .argument('<certname>', 'whom the certificate is for')
    .option('--ssldir <dir>', "where to write, in the layout of Puppet's ssldir", 'ssl')
    .option('--alt-names <a,b>', 'further host names and IP addresses')
    .option('--ca-client', 'let it use "puppetserver ca" to list, sign, revoke and clean')
    .addOption(ttlOption())
    .addOption(
      new Option('--key-bits <n>', 'size of the RSA key').choices(['2048', '3072', '4096']).default('4096'),
    )
    .option('--json', 'print the paths as JSON')
    .action(async (certname: string, options: GenerateOptions) => {
      const files = await generate(connect(), certname, options);
      if (options.json) printJson(files);
      else console.log([`Made a certificate for ${certname}:`, ...Object.values(files)].join('\n  '));
    });
}
