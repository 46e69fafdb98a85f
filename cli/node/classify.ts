import { type Command, Option } from 'commander';
import { CommandError, messageOf } from '../../platform/errors.js';
import { parseJson } from '../../platform/text.js';
import { collect } from '../accounts/input.js';
import { readAssignments } from '../assignments.js';
import { splitNames } from '../ca/options.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printLine, warn } from '../output.js';
import { classificationLines, entriesOf, noSuchNode } from './describe.js';
import {
  type CliClassification,
  CliClassifyNode,
  type CliClassifyNodeVariables,
  CliReadClassification,
} from './operations.generated.js';

interface Flags {
  addClass?: string[];
  removeClass?: string[];
  set?: string[];
  setJson?: string[];
  unset?: string[];
  environment?: string;
  clearEnvironment?: boolean;
  json?: boolean;
}

interface Changes {
  added: string[];
  removed: string[];
  assigned: [name: string, value: unknown][];
  unset: string[];
  environment: string | null | undefined;
}

function className(written: string): string {
  return written.replace(/^::/, '').toLowerCase();
}

function readChanges(command: Command, flags: Flags): Changes {
  const typed = readAssignments(command, flags.setJson ?? []).map(([name, text]): [string, unknown] => {
    try {
      return [name, parseJson(text, `The value of ${name}`)];
    } catch (error) {
      return command.error(messageOf(error));
    }
  });
  const changes = {
    added: [...new Set(splitNames(flags.addClass ?? []).map(className))],
    removed: [...new Set(splitNames(flags.removeClass ?? []).map(className))],
    assigned: [...readAssignments(command, flags.set ?? []), ...typed],
    unset: splitNames(flags.unset ?? []),
    environment: flags.clearEnvironment ? null : flags.environment,
  };
  const twice = [
    [...changes.added, ...changes.removed],
    [...changes.assigned.map(([name]) => name), ...changes.unset],
  ]
    .flatMap((names) => names.filter((name, index) => names.indexOf(name) < index))
    .at(0);
  if (twice !== undefined) command.error(`"${twice}" is named twice.`);
  return changes;
}

/** The server replaces each part that it is sent, so a part is sent whole, and only if it differs. */
function toInput(
  current: CliClassification | undefined,
  changes: Changes,
): CliClassifyNodeVariables['input'] {
  const classes = new Map(
    current?.classes.map(({ name, parameters }) => [name, new Map(entriesOf(parameters))]),
  );
  const variables = new Map(entriesOf(current?.parameters));
  const parts = (): { classes: { name: string; parameters: object }[]; parameters: object } => ({
    classes: Array.from(classes, ([name, own]) => ({ name, parameters: Object.fromEntries(own) })),
    parameters: Object.fromEntries(variables),
  });
  const locate = (name: string): [holder: Map<string, unknown> | undefined, key: string] => {
    const [, owner, key = name] = /^(.*)::(.*)$/s.exec(name) ?? [];
    return [owner ? classes.get(className(owner)) : variables, key];
  };
  const before = parts();
  for (const name of changes.added) if (!classes.has(name)) classes.set(name, new Map());
  for (const name of changes.unset) {
    const [holder, key] = locate(name);
    if (!holder?.delete(key)) warn(`"${name}" was not set.`);
  }
  for (const name of changes.removed)
    if (!classes.delete(name)) warn(`The class "${name}" was not assigned.`);
  for (const [name, value] of changes.assigned) {
    const [holder, key] = locate(name);
    if (!holder)
      throw new CommandError(`"${name}" belongs to a class that is not assigned. Give --add-class too.`);
    holder.set(key, value);
  }
  const after = parts();
  const differs = (part: keyof typeof after): boolean =>
    JSON.stringify(before[part]) !== JSON.stringify(after[part]);
  const { environment } = changes;
  return {
    ...(environment !== undefined && environment !== (current?.environment ?? null) && { environment }),
    ...(differs('classes') && { classes: after.classes }),
    ...(differs('parameters') && { parameters: after.parameters }),
  };
}

export function defineClassify(command: Command): void {
  const connect = addClient(command);
  addExample(
    command,
    'fleetgraph node classify web1.example.com --add-class profile::web --set-json profile::web::port=8080',
    'fleetgraph node classify web1.example.com --set tier=gold --environment staging',
  )
    .description('change what is assigned to a node, and show it; what you do not name stays')
    .argument('<certname>')
    .option('--add-class <name>', 'assign a class; may be repeated', collect)
    .option('--remove-class <name>', 'take a class away, with its parameters; may be repeated', collect)
    .option('--set <NAME=TEXT>', 'set a top-scope variable, or CLASS::PARAMETER; may be repeated', collect)
    .option('--set-json <NAME=JSON>', 'the same, for a number, boolean, array or object', collect)
    .option('--unset <NAME>', 'take a variable or parameter away; may be repeated', collect)
    .option('--environment <name>', 'the environment that it must use')
    .addOption(new Option('--clear-environment', 'let it choose its environment').conflicts('environment'))
    .option('--json', 'print JSON')
    .action(async (certname: string, flags: Flags) => {
      const changes = readChanges(command, flags);
      const client = connect();
      const { node } = await client.run(CliReadClassification, { certname });
      const input = toInput(node?.classification, changes);
      const changed = Object.keys(input).length > 0;
      const result = changed ? (await client.run(CliClassifyNode, { certname, input })).classifyNode : node;
      if (!result) throw noSuchNode(certname);
      if (!node) warn(`There was no node named "${certname}", so it was added.`);
      if (flags.json) return printJson(result.classification);
      const lines = classificationLines(result.classification);
      for (const line of lines.length > 0 ? lines : ['Nothing is assigned.']) printLine(line);
    });
}
