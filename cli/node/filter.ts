// The flags of `node list` that make a NodeFilter.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../../platform/errors.js';
import { isRecord, parseJson } from '../../platform/text.js';
import { collect, readChoices } from '../accounts/input.js';
import { parseDays } from '../days.js';
import type { CliNodesVariables } from './operations.generated.js';

type NodeFilter = NonNullable<CliNodesVariables['filter']>;
type FactTest = Omit<NonNullable<NodeFilter['facts']>[number], 'path'>;
type Health = NonNullable<NodeFilter['health']>[number];

const HEALTHS: readonly Health[] = [
  'COMPILE_FAILED',
  'FAILED',
  'SILENT',
  'PENDING',
  'CHANGED',
  'UNCHANGED',
  'UNREPORTED',
];
const BOUNDS: Record<string, string> = { '<': 'below', '<=': 'atMost', '>': 'above', '>=': 'atLeast' };
// A key in double quotes may hold any sign.
const COMPARISON = /^((?:"[^"]*"|[^"=!<>~])+)(?:(==?|!=|<=?|>=?|~)(.*))?$/s;

interface Flags {
  health?: string[];
  environment?: string;
  name?: string;
  fact?: NodeFilter[];
  class?: string[];
  module?: string[];
  owner?: string;
  charm?: string[];
  resource?: NodeFilter[];
  expiresWithin?: number;
  filter?: NodeFilter[];
}

export function asFlagValue(constant: string): string {
  return constant.toLowerCase().replaceAll('_', '-');
}

/** `8.10` is less than `8.9` as a number, so the fact's name or a leading `v` says that it is a version. */
function boundOn(path: string, bound: string, value: string): FactTest {
  if (/^\d+(\.\d+)?\s*([kmgtp]i?b?|b|bytes)$/i.test(value)) return { size: { [bound]: value } };
  if (/^-?\d+(\.\d+)?$/.test(value) && !/version|release/i.test(path)) return { [bound]: Number(value) };
  if (/^v?\d+([.+~-][\w.+~-]+)?$/.test(value)) return { version: { [bound]: value.replace(/^v/, '') } };
  throw new InvalidArgumentError('Compare with a number, a size such as 8GB, or a version such as v8.10.');
}

export function parseFactTest(text: string): NodeFilter {
  const [, written = '', operator, rest = ''] = COMPARISON.exec(text) ?? [];
  const [path, value] = [written.trim(), rest.trim()];
  if (!path || /^[=<>~]/.test(rest))
    throw new InvalidArgumentError("Give a fact's path, alone or with one of = != < <= > >= ~ and a value.");
  if (operator === undefined) return { facts: [{ path }] };
  if (operator === '~') return { facts: [{ path, regex: value }] };
  const bound = BOUNDS[operator];
  if (bound) return { facts: [{ path, ...boundOn(path, bound, value) }] };
  const equal = { facts: [{ path, equals: value }] };
  return operator === '!=' ? { not: equal } : equal;
}

function parseResource(text: string): NodeFilter {
  const [, type, , title] = /^([\w:]+)(?:\[(['"]?)(.+)\2\])?$/s.exec(text.trim()) ?? [];
  if (!type) throw new InvalidArgumentError('Give a type, or a reference such as Package[openssl].');
  return { resource: { type, title } };
}

/** The server checks its fields, and names any that is wrong. */
function parseFilter(text: string): NodeFilter {
  let filter: unknown;
  try {
    filter = parseJson(text, 'It');
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
  if (!isRecord(filter)) throw new InvalidArgumentError('It must be a JSON object.');
  return filter;
}

function moduleFilter(text: string, owner: string | undefined): NodeFilter {
  const [name = '', ...range] = text.split('@');
  const version = range.length > 0 ? range.join('@') : undefined;
  return { module: { ...(/[-/]/.test(name) ? { slug: name } : { name }), version, owner } };
}

function each(parse: (text: string) => NodeFilter): (text: string, earlier?: NodeFilter[]) => NodeFilter[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

/** A second value would silently replace the first. */
function once(text: string, earlier?: string): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError('Give this flag once, or use "or" in --filter.');
}

/** Gives a command the flags. The returned function makes the filter, in which all of them must hold. */
export function addNodeFilter(command: Command): () => NodeFilter {
  command
    .addOption(
      new Option('--health <health>', 'any of these, joined by commas')
        .choices(HEALTHS.map(asFlagValue))
        .argParser(collect),
    )
    .option('--environment <name>', 'in this environment', once)
    .option('--name <pattern>', 'a certname, with * ? [0-9] and {a,b} as in a shell', once)
    .option(
      '--fact <test>',
      'PATH, alone or with = != < <= > >= or ~ (a regex) and a value; may be repeated',
      each(parseFactTest),
    )
    .option('--class <name>', 'has this class; may be repeated', collect)
    .option('--module <name[@range]>', 'uses this module, by name or owner-name; may be repeated', collect)
    .option('--owner <login>', "uses one of this owner's modules", once)
    .option('--charm <name>', 'runs this charm; may be repeated', collect)
    .option(
      '--resource <Type[title]>',
      'has this resource, or any of the type; may be repeated',
      each(parseResource),
    )
    .option('--expires-within <days>', 'its certificate expires by then', parseDays)
    .option('--filter <JSON>', 'any NodeFilter of the GraphQL schema', each(parseFilter));
  return () => {
    const flags = command.opts<Flags>();
    const { owner, expiresWithin, module: modules = [] } = flags;
    return {
      health: flags.health && readChoices(command, flags.health, HEALTHS),
      environment: flags.environment,
      certnameGlob: flags.name,
      module: owner !== undefined && modules.length === 0 ? { owner } : undefined,
      certificate: expiresWithin === undefined ? undefined : { expiresWithinDays: expiresWithin },
      and: [
        ...(flags.fact ?? []),
        ...(flags.class ?? []).map((name) => ({ class: name })),
        ...modules.map((text) => moduleFilter(text, owner)),
        ...(flags.charm ?? []).map((name) => ({ charm: { name } })),
        ...(flags.resource ?? []),
        ...(flags.filter ?? []),
      ],
    };
  };
}
