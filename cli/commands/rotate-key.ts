import type { Command } from 'commander';
import { CommandError } from '../../platform/errors.js';
import { findMasterKey, masterKeyPath } from '../../platform/secrets/master-key.js';
import { rewrapDataKey, rotateKeyFile } from '../../platform/secrets/rotation.js';
import { addExample } from '../options.js';
import { addStorage } from '../storage.js';

export function defineRotateKey(command: Command): void {
  addExample(
    command,
    'fleetgraph rotate-key',
    'fleetgraph rotate-key --new-key-file /etc/fleetgraph/2027.key',
  );
  const withDatabase = addStorage(command);
  command
    .option(
      '--new-key-file <FILE>',
      'move to the key in this file, made if missing, and leave the old file alone',
    )
    .action(({ newKeyFile }: { newKeyFile?: string }) =>
      withDatabase(async (database, settings) => {
        const path = masterKeyPath(settings);
        const current = await findMasterKey(settings);
        if (!current) throw new CommandError(`There is no master key in ${path} or FLEETGRAPH_MASTER_KEY.`);
        if (newKeyFile !== undefined) {
          await rewrapDataKey(database, current, newKeyFile);
          console.log(`The data now needs the key in ${newKeyFile}. Restart every process with it.`);
        } else if (settings.secret('masterKey') === null) {
          const retired = await rotateKeyFile(database, current, path);
          console.log(
            `${path} holds the new key. Restart every process with it. Earlier backups need ${retired}.`,
          );
        } else {
          throw new CommandError(
            'The key comes from FLEETGRAPH_MASTER_KEY, so name a file for the new one with --new-key-file.',
          );
        }
      }),
    );
}
