import { cpus, loadavg, totalmem } from 'node:os';
import { Argument, InvalidArgumentError, program } from 'commander';
import { stopGenerator } from './measure.js';
import { CACHE, stopAll } from './processes.js';
import { catalogue } from './scenarios/catalogue.js';
import { contract } from './scenarios/contract.js';
import { download } from './scenarios/download.js';
import { fairness } from './scenarios/fairness.js';
import { fleet } from './scenarios/fleet.js';
import { growthOnMariadb, growthOnSqlite } from './scenarios/growth.js';

import { puppet } from './scenarios/puppet.js';
import { replicas } from './scenarios/replicas.js';
import { type FleetOptions, resources } from './scenarios/resources.js';
import { type RunOptions, runs } from './scenarios/runs.js';
import { shortcuts } from './scenarios/shortcuts.js';
import { start } from './scenarios/start.js';

const SCENARIOS: Record<string, (options: RunOptions & FleetOptions) => Promise<void>> = {
  catalogue,
  contract,
  shortcuts,
  replicas,
  puppet,
  runs,
  resources,
  fleet,
  start,
  download,
  fairness,
  'growth-sqlite': growthOnSqlite,
  'growth-mariadb': growthOnMariadb,
};

function positive(text: string) {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

async function run(chosen: string[], options: RunOptions & FleetOptions) {
  const machine = `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}, Node ${process.version}, load ${loadavg()[0]}. Data and logs are in ${CACHE}.`);
  for (const name of chosen.length > 0 ? chosen : Object.keys(SCENARIOS)) {
    console.log(`\n## ${name}`);
    await SCENARIOS[name](options).finally(stopAll);
  }
}

// Exiting ends the servers too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

await program
  .name('npm run bench --')
  .description('Measures the built server beside the alternatives, on loopback. Needs Linux.')
  .addArgument(new Argument('[scenarios...]', 'what to measure, if not all').choices(Object.keys(SCENARIOS)))
  .option('--rounds <count>', 'rounds to take the median of', positive, 3)
  .option('--seconds <seconds>', 'length of a round', positive, 2)
  .option('--nodes <count>', 'size of the fleet: 100,000 for fleet and 10,000 for resources', positive)
  .option('--warm-up <seconds>', 'longest that a server is warmed for whole runs', positive, 900)
  .option('--puppetdb <url>', 'an empty, throwaway PuppetDB on loopback, to load with a tenth of that fleet')
  .addHelpText('after', '\nExample:\n  npm run bench -- catalogue --rounds 5')
  .action(run)
  .parseAsync()
  .finally(stopGenerator);
