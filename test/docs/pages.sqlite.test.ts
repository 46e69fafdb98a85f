import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { NoDeprecatedCustomRule, parse, specifiedRules, validate } from 'graphql';
import { expect, test } from 'vitest';
import { commands, loadProgram } from '../../cli/commands/index.js';
import { packagePath } from '../../platform/package-root.js';
import { useServer } from '../support/server.js';
import { found, pages } from './pages.js';

const server = useServer();

const program = await loadProgram();

test.each(found(/```graphql\n([^`]+)```/g))(
  'an operation in %s is valid, and a query runs',
  async (_path, source) => {
    const rules = [...specifiedRules, NoDeprecatedCustomRule];
    expect(validate(server.doors.gateway.schema, parse(source), rules)).toEqual([]);
    // Mutations and required variables presume the reader's own data.
    if (!/^mutation|\$\w+: [\w[\]]+!/m.test(source)) await server.admin.query(source);
  },
);

test.each(
  found(/(?:^|`)fleetgraph ([a-z][^`#|\n]*)/gm).filter(([, line]) =>
    commands.some(({ name }) => line!.split(' ')[0] === name),
  ),
)('%s: "fleetgraph %s" names real subcommands and flags', (_path, line) => {
  const words = line.trim().split(/\s+/);
  let command = program;
  for (const word of words) {
    if (command.commands.length === 0 || word.startsWith('-')) break;
    expect(command.commands.map((child) => child.name())).toContain(word);
    command = command.commands.find((child) => child.name() === word)!;
  }
  const flags = ['--help', ...command.options.map(({ long }) => long)];
  expect(flags).toEqual(expect.arrayContaining(words.filter((word) => /^--[\w-]+$/.test(word))));
});

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(path: string) {
  const { text } = pages.find((page) => page.path === path)!;
  return [...text.matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title!
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link between pages leads somewhere', () => {
  const broken = found(/\]\((?!https?:)([^)]+)/g).filter(([path, link]) => {
    const [file, anchor] = link!.split('#');
    const target = file ? join(dirname(path!), file) : path!;
    return !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('the README links to every page', () => {
  const [readme, ...others] = pages;
  expect(others.map(({ path }) => path).filter((path) => !readme!.text.includes(`](${path})`))).toEqual([]);
});

test('every command shows an example in its help', () => {
  const leaves = (command: Command): Command[] =>
    command.commands.length > 0 ? command.commands.flatMap(leaves) : [command];
  for (const command of leaves(program)) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help, command.name()).toMatch(/Example:\n {2}.*fleetgraph /);
  }
});
