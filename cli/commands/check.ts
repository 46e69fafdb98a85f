import type { Command } from 'commander';
import { coreSettings } from '../../platform/core-settings.js';
import { createLogger } from '../../platform/logging.js';
import { type Settings, setting } from '../../platform/settings.js';
import { type CheckPlan, checkSite } from '../../server/check/check.js';
import { OldServer } from '../../server/check/old-server.js';
import { chooseFiles } from '../../server/check/samples.js';
import { serverSettingGroups } from '../../server/setting-groups.js';
import { environmentSettings } from '../../subgraphs/environments/settings.js';
import { printReport } from '../check/print.js';
import { addExample, addSettings } from '../options.js';
import { type Progress, printJson, startProgress } from '../output.js';

const comparisonSettings = {
  against: setting.url('a Puppet Server to compare catalogs with'),
  cert: setting.path('FILE', 'a client certificate that it lets use /puppet/v4/catalog', null),
  key: setting.path('FILE', "that certificate's key", null),
  cacert: setting.path('FILE', "its CA's certificate", null),
  facts: setting.path('DIR', "a CERTNAME.json or .yaml for each node, if not in Puppet Server's cache", null),
  nodes: setting.list('the nodes to compare, in place of a sample', []),
  sample: setting.integer('how many nodes to compare', 20),
};

const scopeSettings = { environments: setting.list('the environments to load, if not all', []) };

function planComparison(command: Command, settings: Settings): CheckPlan['against'] {
  const { against: url, cert, key, cacert, facts, nodes, sample } = settings.of(comparisonSettings);
  if (url === null) {
    const stray = Object.keys(comparisonSettings).find((name) => command.getOptionValue(name) !== undefined);
    return stray === undefined ? null : command.error(`--${stray} needs --against.`);
  }
  if (!url.startsWith('https:') || new URL(url).username)
    command.error('--against must be https://HOST:PORT.');
  if (cert === null || key === null || cacert === null)
    command.error('--against needs --cert, --key and --cacert.');
  const factsFiles = chooseFiles(facts === null ? [] : [facts], nodes, sample);
  const timeoutMs = settings.of(environmentSettings).compileTimeout * 1000;
  return { factsFiles, server: new OldServer({ url, cert, key, cacert, timeoutMs }) };
}

export function defineCheck(command: Command): void {
  addExample(
    command,
    'fleetgraph check --puppet-conf /etc/puppetlabs/puppet/puppet.conf --code /etc/puppetlabs/code',
    'fleetgraph check --code /srv/puppet --against https://puppet:8140 --cert me.pem --key me.key --cacert ca.pem',
  );
  command.option('--json', 'print the whole report as JSON');
  const readSettings = addSettings(command, [comparisonSettings, scopeSettings, ...serverSettingGroups]);
  command.action(async ({ json }: { json?: boolean }) => {
    const settings = readSettings();
    const against = planComparison(command, settings);
    // What a server would log as a warning is in the report.
    const logger = createLogger(settings.of(coreSettings).logLevel === 'debug' ? 'debug' : 'error');
    let progress: Progress | undefined;
    const report = await checkSite(settings, logger, {
      against,
      environments: settings.of(scopeSettings).environments,
      onStep: (label, total) => (progress ??= startProgress(total)).advance(label),
    }).finally(() => {
      progress?.finish();
      return against?.server.close();
    });
    (json ? printJson : printReport)(report);
    if (!report.passed) process.exitCode = 1;
  });
}
