import type { Command } from 'commander';
import { defineClean, defineRevoke, defineSign } from '../ca/changes.js';
import { defineGenerate } from '../ca/generate.js';
import { defineImport } from '../ca/import.js';
import { defineList } from '../ca/list.js';
import { addExample } from '../options.js';

export function defineCa(command: Command): void {
  addExample(command, 'fleetgraph ca list', 'fleetgraph ca sign web1.example.com');
  defineList(command.command('list').description('list pending requests, or certificates'));
  defineSign(command.command('sign').description('sign pending requests'));
  defineRevoke(command.command('revoke').description('revoke certificates'));
  defineClean(command.command('clean').description('revoke and forget, so that a node can enrol again'));
  defineGenerate(command.command('generate').description('make a key here, and a certificate for it'));
  defineImport(command.command('import').description('take over an existing Puppet CA'));
}
