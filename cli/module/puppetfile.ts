// Reads the declarations of a Puppetfile. It is Ruby, but is never run: whatever else it holds is reported by line.
import { CommandError } from '../../platform/errors.js';

export interface PuppetfileModule {
  name: string;
  /** False for one from Git, Subversion, a tarball or a folder. */
  fromForge: boolean;
  /** A version, or for librarian-puppet a range. Null for the latest. */
  version: string | null;
}

export interface Puppetfile {
  modules: PuppetfileModule[];
  /** The Forges that it names. */
  forges: string[];
}

const TOKEN =
  /^=begin\b[^]*?^=end\b.*|#.*|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|=>|\\\n|:?[\w.]+(?::(?!:))?|\n|\S/gm;
const OTHER_SOURCES = ['git', 'svn', 'local', 'path', 'tarball', 'github_tarball'];

interface Statement {
  line: number;
  tokens: string[];
}

function statementsOf(source: string): Statement[] {
  const statements: Statement[] = [];
  let open: Statement | null = null;
  let line = 1;
  let depth = 0;
  for (const [token] of source.replace(/^__END__$[^]*/m, '').matchAll(TOKEN)) {
    if (token === '\n' || token === ';') {
      if (depth <= 0 && !/^(,|=>|\w+:)$/.test(open?.tokens.at(-1) ?? '')) open = null;
    } else if (!/^(#|=begin|\\\n)/.test(token)) {
      if (!open) statements.push((open = { line, tokens: [] }));
      open.tokens.push(token);
      depth += Number(/^[([{]$/.test(token)) - Number(/^[)\]}]$/.test(token));
    }
    line += token.split('\n').length - 1;
  }
  return statements;
}

/** The text of a string, a symbol or a key. Undefined for what only Ruby could work out. */
function literal(token = ''): string | undefined {
  if (/^(".*#\{|.$)/.test(token)) return undefined;
  if (/^['"]/.test(token)) return token.slice(1, -1);
  return /^:\w+$|^\w+:$|^(true|false)$/.test(token) ? token.replace(':', '') : undefined;
}

function readModule(tokens: readonly string[]): PuppetfileModule | null {
  const [title, ...given] = tokens.slice(1).filter((token) => !/^[(){}]$/.test(token));
  const name = literal(title);
  if (name === undefined) return null;
  const values: (string | undefined)[] = [];
  const options = new Map<string | undefined, string | undefined>();
  let argument: string[] = [];
  for (const token of [...given, ',']) {
    if (token !== ',') {
      argument.push(token);
      continue;
    }
    const [first, ...rest] = argument;
    const value = rest.filter((part) => part !== '=>' && part !== ':');
    argument = [];
    if (first === undefined || (first === 'nil' && rest.length === 0)) continue;
    if (rest.length === 0) values.push(literal(first));
    else options.set(literal(first), value.length === 1 ? literal(value[0]) : undefined);
  }
  const type = options.get('type') ?? (OTHER_SOURCES.some((key) => options.has(key)) ? 'other' : 'forge');
  if (type !== 'forge') return { name, fromForge: false, version: null };
  const isPlain = given.length === 0 || given[0] === ',';
  if (!isPlain || options.has(undefined) || [...values, ...options.values()].includes(undefined)) return null;
  const version = options.get('version') ?? values.join(' ');
  return { name, fromForge: true, version: ['', 'latest', 'present'].includes(version) ? null : version };
}

export function readPuppetfile(source: string, path: string): Puppetfile {
  const puppetfile: Puppetfile = { modules: [], forges: [] };
  for (const statement of statementsOf(source)) {
    const [word = '', ...rest] = statement.tokens;
    const module = word === 'mod' ? readModule(statement.tokens) : null;
    if (module) puppetfile.modules.push(module);
    else if (/^forge(\.baseUrl)?$/i.test(word))
      puppetfile.forges.push(...rest.flatMap((token) => literal(token) ?? []));
    // A variable does no harm until a Forge module's line uses it.
    else if (rest[0] !== '=' && !/^(moduledir|forge\.cacheTtl)$/i.test(word)) {
      throw new CommandError(
        `${path}, line ${statement.line}: only mod, forge and moduledir lines with plain values can be read, since the file is not run as Ruby.`,
      );
    }
  }
  return puppetfile;
}
