import type { Command } from 'commander';
import { messageOf } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printable, startProgress } from '../output.js';
import { readCaConf } from './ca-conf.js';
import { readCaFolder, readTextFile } from './ca-folder.js';
import { CliImportAuthority, CliImportCertificates } from './operations.generated.js';

// A batch of the largest files still fits in one request.
const BATCH_SIZE = 100;
const MAX_PEM_FILE_BYTES = 128 * 1024;

interface Tally {
  imported: number;
  unchanged: number;
  skipped: { file: string; reason: string }[];
}

async function importBatch(client: Client, files: readonly string[], tally: Tally): Promise<void> {
  const readable: { file: string; pem: string }[] = [];
  for (const file of files) {
    try {
      readable.push({ file, pem: await readTextFile(file, MAX_PEM_FILE_BYTES) });
    } catch (error) {
      tally.skipped.push({ file, reason: messageOf(error) });
    }
  }
  const pems = readable.map(({ pem }) => pem);
  const { imported, unchanged, skipped } = (await client.run(CliImportCertificates, { pems }))
    .importCertificates;
  tally.imported += imported;
  tally.unchanged += unchanged;
  tally.skipped.push(...skipped.map(({ index, reason }) => ({ file: readable[index]?.file ?? '', reason })));
}

async function importFiles(client: Client, files: readonly string[]): Promise<Tally> {
  const tally: Tally = { imported: 0, unchanged: 0, skipped: [] };
  const progress = startProgress(files.length);
  try {
    for (let start = 0; start < files.length; start += BATCH_SIZE) {
      const batch = files.slice(start, start + BATCH_SIZE);
      await importBatch(client, batch, tally);
      progress.advance('certificates and requests', batch.length);
    }
  } finally {
    progress.finish();
  }
  return tally;
}

export function defineImport(command: Command): void {
  addExample(command, 'fleetgraph ca import /etc/puppetlabs/puppetserver/ca');
  const connect = addClient(command);
  command
    .argument('<folder>', "Puppet's cadir, which is only read; run it again to finish or catch up")
    .option('--replace', 'drop the certificates that the present CA has signed')
    .option('--ca-conf <file>', "Puppet Server's ca.conf, if not in the conf.d beside the folder")
    .option('--json', 'print JSON')
    .action(
      async (
        given: string,
        { replace, json, caConf }: { replace?: boolean; json?: boolean; caConf?: string },
      ) => {
        const client = connect();
        const { authority, pemFiles, folder, skipped: unreadable } = await readCaFolder(given);
        const { renewalTtlSeconds, notes } = readCaConf(caConf, folder);
        const answer = await client.run(CliImportAuthority, {
          input: { ...authority, renewalTtlSeconds, replace },
        });
        const { fingerprint, chain } = answer.importCertificateAuthority;
        const name = chain[0]?.name ?? '';
        const tally = await importFiles(client, pemFiles);
        tally.skipped.push(...unreadable);
        const { imported, unchanged, skipped } = tally;
        for (const { file, reason } of skipped)
          console.error(printable(`fleetgraph: skipped ${file}: ${reason}`));
        if (skipped.length > 0) process.exitCode = 1;
        if (json) return printJson({ name, fingerprint, ...tally, notes });
        console.log(printable(`The CA is now "${name}".`));
        console.log(
          `Certificates and requests: ${imported} imported, ${unchanged} already there, ${skipped.length} skipped.`,
        );
        for (const note of notes) console.log(printable(note));
        console.log('Give the server --server-names with each name that agents reach it by.');
      },
    );
}
