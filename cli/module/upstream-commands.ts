import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { allPages } from '../../platform/all-pages.js';
import { CommandError } from '../../platform/errors.js';
import { decodeText } from '../../platform/text.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable, printable } from '../output.js';
import { fetchModules } from './fetch.js';
import { explainFileFault } from './publish.js';
import { type Puppetfile, readPuppetfile } from './puppetfile.js';
import { SetUpstreamRule, UpstreamRules } from './upstream.generated.js';

interface Flags {
  json?: boolean;
}

async function loadPuppetfile(given: string): Promise<Puppetfile> {
  let path = given;
  try {
    if ((await stat(path)).isDirectory()) path = join(path, 'Puppetfile');
    return readPuppetfile(decodeText(await readFile(path)), path);
  } catch (error) {
    const fault = explainFileFault(error);
    throw fault === undefined ? error : new CommandError(`${path}: ${fault}`);
  }
}

export function defineFetch(command: Command): void {
  command
    .description("have the server keep a Puppetfile's modules and their dependencies, ahead of going offline")
    .argument('[puppetfile]', 'the file, or its folder', 'Puppetfile')
    .option('--json', 'print the outcome as JSON');
  const connect = addClient(command);
  addExample(command, 'fleetgraph module fetch ~/src/control-repo/Puppetfile');
  command.action(async (path: string, { json }: Flags) => {
    const client = connect();
    const { modules, forges } = await loadPuppetfile(path);
    if (modules.length === 0) throw new CommandError(`${path} names no module.`);
    const { kept, failed, warnings } = await fetchModules(client, modules);
    const skipped = modules.filter(({ fromForge }) => !fromForge).map(({ name }) => name);
    if (forges.some((forge) => !forge.startsWith(new URL(client.url).origin)))
      warnings.push("The file's forge line names another server. This one asked its own upstreams.");
    if (failed.length > 0) process.exitCode = 1;
    if (json) return printJson({ kept, skipped, failed, warnings });
    for (const line of [
      ...warnings.map((warning) => `warning: ${warning}`),
      ...skipped.map((name) => `skipped: ${name}: It does not come from a Forge.`),
      ...failed.map(({ name, reason }) => `failed: ${name}: ${reason}`),
    ])
      console.error(printable(line));
    for (const slug of kept) console.log(slug);
    console.log(`${kept.length} kept, ${skipped.length} skipped, ${failed.length} failed.`);
  });
}

function defineRule(command: Command, allowed: boolean): void {
  command.argument('<name>', 'an owner, or one module').option('--json', 'print the rule as JSON');
  const connect = addClient(command);
  addExample(command, `fleetgraph module upstream ${command.name()} puppetlabs`);
  command.action(async (name: string, { json }: Flags) => {
    const { setModuleUpstreamRule: rule } = await connect().run(SetUpstreamRule, { name, allowed });
    if (json) printJson(rule);
    else console.log(`Upstream Forges are ${allowed ? 'now' : 'no longer'} asked for ${rule.name}.`);
  });
}

function defineList(command: Command): void {
  command.description('list the names that are allowed or blocked').option('--json', 'print them as JSON');
  const connect = addClient(command);
  addExample(command, 'fleetgraph module upstream list');
  command.action(async ({ json }: Flags) => {
    const client = connect();
    const rules = await allPages(
      async (after) => (await client.run(UpstreamRules, { after })).moduleUpstreamRules,
    );
    if (json) return printJson(rules);
    printTable(
      ['NAME', 'UPSTREAM'],
      rules.map(({ name, allowed }) => [name, allowed ? 'allowed' : 'blocked']),
    );
  });
}

export function defineUpstream(command: Command): void {
  command.description('choose the names that upstream Forges are asked for');
  addExample(command, 'fleetgraph module upstream allow puppetlabs');
  const allow = command
    .command('allow')
    .description("fetch an owner's other modules from upstream, or hand one published module back to it");
  defineRule(allow, true);
  defineRule(command.command('block').description('never ask upstream for an owner or a module'), false);
  defineList(command.command('list'));
}
