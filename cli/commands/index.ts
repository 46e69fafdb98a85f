import { Command } from 'commander';
import { VERSION } from '../../platform/package-root.js';

export interface CommandEntry {
  name: string;
  summary: string;
  /** Loaded only when it is run, so that a client command does not pay for importing the server. */
  load(): Promise<(command: Command) => void>;
}

export const commands: readonly CommandEntry[] = [
  {
    name: 'serve',
    summary: 'run the whole server',
    load: async () => (await import('./serve.js')).defineServe,
  },
  {
    name: 'check',
    summary: 'say what would differ for a site that moves from Puppet Server',
    load: async () => (await import('./check.js')).defineCheck,
  },
  {
    name: 'import-puppetdb',
    summary: 'copy nodes, facts and resources from a running PuppetDB',
    load: async () => (await import('./import-puppetdb.js')).defineImportPuppetDb,
  },
  {
    name: 'demo',
    summary: 'run a throwaway server that is full of sample data',
    load: async () => (await import('./demo.js')).defineDemo,
  },
  {
    name: 'subgraph',
    summary: 'run one subgraph as its own service',
    load: async () => (await import('./serve.js')).defineSubgraph,
  },
  {
    name: 'gateway',
    summary: 'run the gateway and REST routes over separate subgraphs',
    load: async () => (await import('./serve.js')).defineGateway,
  },
  {
    name: 'login',
    summary: "keep a server's token for later commands",
    load: async () => (await import('./login.js')).defineLogin,
  },
  {
    name: 'logout',
    summary: 'forget that token, and revoke it if login made it',
    load: async () => (await import('./login.js')).defineLogout,
  },
  {
    name: 'node',
    summary: 'list, inspect, classify and remove nodes',
    load: async () => (await import('./node.js')).defineNode,
  },
  {
    name: 'module',
    summary: 'list and publish Puppet modules',
    load: async () => (await import('./module.js')).defineModule,
  },
  {
    name: 'charm',
    summary: 'upload charms and bundles',
    load: async () => (await import('./charm.js')).defineCharm,
  },
  { name: 'ca', summary: 'manage certificates', load: async () => (await import('./ca.js')).defineCa },
  {
    name: 'user',
    summary: 'manage users and organizations',
    load: async () => (await import('./user.js')).defineUser,
  },
  { name: 'token', summary: 'manage tokens', load: async () => (await import('./token.js')).defineToken },
  {
    name: 'query',
    summary: 'run a GraphQL operation',
    load: async () => (await import('./query.js')).defineQuery,
  },
  {
    name: 'report',
    summary: 'run a saved report',
    load: async () => (await import('./report.js')).defineReport,
  },
  {
    name: 'backup',
    summary: 'write all data to one file, while serving',
    load: async () => (await import('./backup.js')).defineBackup,
  },
  {
    name: 'restore',
    summary: 'load a backup into an empty database',
    load: async () => (await import('./backup.js')).defineRestore,
  },
  {
    name: 'rotate-key',
    summary: 'replace the master key',
    load: async () => (await import('./rotate-key.js')).defineRotateKey,
  },
  {
    name: 'completion',
    summary: 'print a script that completes commands and flags in bash or zsh',
    async load() {
      const { defineCompletion } = await import('./completion.js');
      return (command) => defineCompletion(command, loadProgram);
    },
  },
];

/** The command with every subcommand defined, which takes a second or two. */
export async function loadProgram(): Promise<Command> {
  const program = new Command('fleetgraph').version(VERSION);
  for (const entry of commands) (await entry.load())(program.command(entry.name).description(entry.summary));
  return program;
}
