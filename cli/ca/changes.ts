import type { Command } from 'commander';
import { type ErrorCode, PublicError, notFound } from '../../platform/errors.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printable } from '../output.js';
import { fetchCertificates } from './list.js';
import { CliCleanCertificate, CliRevokeCertificate, CliSignCertificate } from './operations.generated.js';
import { splitNames, ttlOption } from './options.js';

const ABOUT_ONE_NAME = new Set<ErrorCode>(['NOT_FOUND', 'CONFLICT']);

interface SignOptions {
  all?: boolean;
  fingerprint?: string;
  ttl?: number;
  allowAltNames?: boolean;
  allowAuthorizationExtensions?: boolean;
}

/** Goes on past a certname that is refused, and then exits with 1. */
async function changeEach(
  command: Command,
  certnames: readonly string[],
  verb: string,
  change: (certname: string) => Promise<unknown>,
): Promise<void> {
  const { json } = command.opts<{ json?: boolean }>();
  const outcomes: { certname: string; error: string | null }[] = [];
  try {
    for (const certname of certnames) {
      const error = await change(certname).then(() => null, reasonForOneName);
      outcomes.push({ certname, error });
      if (error !== null) {
        console.error(printable(`fleetgraph: ${certname}: ${error}`));
        process.exitCode = 1;
      } else if (!json) console.log(printable(`${verb} ${certname}`));
    }
  } finally {
    if (json) printJson(outcomes);
  }
}

function reasonForOneName(error: unknown): string {
  if (error instanceof PublicError && ABOUT_ONE_NAME.has(error.code)) return error.message;
  throw error;
}

export function defineSign(command: Command): void {
  addExample(command, 'fleetgraph ca sign web1.example.com --ttl 2y');
  const connect = addClient(command);
  command
    .argument('[certnames...]', 'whose requests to sign')
    .option('--all', 'sign every pending request')
    .option('--fingerprint <sha256>', 'sign only if the request has this one, which its agent printed')
    .addOption(ttlOption())
    .option('--allow-alt-names', 'grant the further names that a request asks for')
    .option('--allow-authorization-extensions', 'grant the authorization extensions that a request asks for')
    .option('--json', 'print JSON')
    .action(async (words: string[], options: SignOptions) => {
      const { all, fingerprint, ttl, allowAltNames, allowAuthorizationExtensions } = options;
      const named = splitNames(words);
      if (Boolean(all) === named.length > 0) command.error('Give either certnames or --all.');
      if (fingerprint !== undefined && named.length !== 1) command.error('--fingerprint needs one certname.');
      const client = connect();
      const certnames = all
        ? (await fetchCertificates(client, { state: 'REQUESTED' })).map(({ certname }) => certname)
        : named;
      if (certnames.length === 0) console.error('No requests are waiting.');
      const choices = { fingerprint, ttlSeconds: ttl, allowAltNames, allowAuthorizationExtensions };
      await changeEach(command, certnames, 'Signed', (certname) =>
        client.run(CliSignCertificate, { certname, ...choices }),
      );
    });
}

export function defineRevoke(command: Command): void {
  addExample(command, 'fleetgraph ca revoke web1.example.com');
  const connect = addClient(command);
  command
    .argument('<certnames...>', 'whose certificates to revoke')
    .option('--json', 'print JSON')
    .action((words: string[]) => {
      const client = connect();
      return changeEach(command, splitNames(words), 'Revoked', (certname) =>
        client.run(CliRevokeCertificate, { certname }),
      );
    });
}

export function defineClean(command: Command): void {
  addExample(command, 'fleetgraph ca clean web1.example.com');
  const connect = addClient(command);
  command
    .argument('<certnames...>', 'whose certificates or requests to clean')
    .option('--json', 'print JSON')
    .action((words: string[]) => {
      const client = connect();
      return changeEach(command, splitNames(words), 'Cleaned', async (certname) => {
        const { cleanCertificates } = await client.run(CliCleanCertificate, { certname });
        if (cleanCertificates.length === 0) throw notFound('There is no such certificate or request.');
      });
    });
}
