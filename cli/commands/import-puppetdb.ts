import type { Command } from 'commander';
import { setting } from '../../platform/settings.js';
import { addClient } from '../client.js';
import { addExample, addSettings } from '../options.js';
import { printJson, printable } from '../output.js';
import { importFleet } from '../puppetdb/import.js';
import { PuppetDb } from '../puppetdb/source.js';

const sourceSettings = {
  cert: setting.path('FILE', 'a client certificate that PuppetDB allows', null),
  key: setting.path('FILE', "that certificate's key", null),
  cacert: setting.path('FILE', "the certificate of PuppetDB's CA", null),
  puppetdbToken: setting.text('TOKEN', 'a token for PuppetDB, in place of a certificate', null),
};

export function defineImportPuppetDb(command: Command): void {
  addExample(
    command,
    'fleetgraph import-puppetdb https://puppetdb:8081 --cert me.pem --key me.key --cacert ca.pem',
  );
  const connect = addClient(command);
  const readSettings = addSettings(command, [sourceSettings]);
  command
    .argument('<address>', "PuppetDB's URL, which is only read; run it again to finish or catch up")
    .option('--json', 'print JSON')
    .action(async (address: string, { json }: { json?: boolean }) => {
      const access = readSettings().of(sourceSettings);
      if (!/^https?:\/\/[^@?#]+$/.test(address) || !URL.canParse(address))
        command.error("PuppetDB's address must look like https://HOST:8081.");
      if ((access.cert === null) !== (access.key === null)) command.error('--cert and --key go together.');
      const client = connect();
      const source = new PuppetDb(address.replace(/(\/pdb(\/query(\/v4)?)?)?\/*$/, ''), access);
      const tally = await importFleet(source, client).finally(() => source.close());
      const { imported, unchanged, inactive, expired, failed } = tally;
      for (const { certname, reason } of failed)
        console.error(printable(`fleetgraph: skipped ${certname}: ${reason}`));
      for (const certname of expired) {
        console.error(
          printable(
            `fleetgraph: ${certname} is active in PuppetDB, but too long silent to export here; see --export-expiry-days.`,
          ),
        );
      }
      if (failed.length > 0) process.exitCode = 1;
      if (json) return printJson(tally);
      console.log(
        `Nodes: ${imported} imported, ${unchanged} up to date, ${inactive} inactive, ${failed.length} failed.`,
      );
    });
}
