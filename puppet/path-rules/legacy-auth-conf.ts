import { ConfError } from './conf-error.js';
import { DEFAULT_RULES } from './default-rules.js';
import { compileExpression, compileName } from './expressions.js';
import type { Method, Rule } from './rules.js';

const METHODS = new Map<string, readonly Method[]>([
  ['find', ['get', 'head', 'post']],
  ['search', ['get']],
  ['save', ['put']],
  ['destroy', ['delete']],
]);

const AUDIENCES = new Map<string, Rule['onlyFor']>([
  ...['yes', 'on', 'true'].map((word) => [word, 'certified'] as const),
  ...['no', 'off', 'false'].map((word) => [word, 'uncertified'] as const),
  ...['any', 'all'].map((word) => [word, undefined] as const),
]);

/** The format of `path` stanzas. As in Puppet, the default rules follow the file's own. */
export function parseLegacyAuthConf(text: string): Rule[] {
  const rules: Rule[] = [];
  for (const [index, raw] of text.split('\n').entries()) {
    const [, directive, value = ''] = /^(\S+)\s*(.*)$/s.exec(raw.replace(/(^|\s)#.*/s, '').trim()) ?? [];
    if (directive === undefined) continue;
    try {
      const current = rules.at(-1);
      if (directive === 'path') rules.push(startRule(value));
      else if (current) applyDirective(current, directive, value);
      else throw new ConfError('a rule must begin with "path"');
    } catch (error) {
      throw error instanceof ConfError ? new ConfError(error.message, index + 1) : error;
    }
  }
  for (const rule of rules) {
    rule.allowUnauthenticated = rule.allow.some((entry) => 'name' in entry && entry.name === '*');
  }
  return [...rules, ...DEFAULT_RULES];
}

function startRule(path: string): Rule {
  if (!/^[~/]/.test(path)) throw new ConfError('a path must begin with "/", or with "~" for an expression');
  return {
    name: `path ${path}`,
    path: path.startsWith('~') ? compileExpression(path.slice(1).trim()) : path,
    methods: null,
    environments: null,
    onlyFor: 'certified',
    allowUnauthenticated: false,
    allow: [],
    deny: [],
  };
}

function applyDirective(rule: Rule, directive: string, value: string): void {
  // A comma inside the braces of an expression separates nothing.
  const words = value.split(/,(?!\d*\})/).map((word) => word.trim());
  if (words.includes('')) throw new ConfError(`"${directive}" has an empty value`);
  if (directive === 'allow' || directive === 'deny') {
    rule[directive] = [...rule[directive], ...words.map((word) => ({ name: compileName(word) }))];
  } else if (directive === 'method') {
    rule.methods = [...(rule.methods ?? []), ...words.flatMap(methodsNamed)];
  } else if (directive === 'environment' && words.every((word) => /^\w+$/.test(word))) {
    rule.environments = [...(rule.environments ?? []), ...words];
  } else if ((directive === 'auth' || directive === 'authenticated') && AUDIENCES.has(value)) {
    rule.onlyFor = AUDIENCES.get(value);
  } else {
    throw new ConfError(`"${directive} ${value}" is not supported`);
  }
}

function methodsNamed(word: string): readonly Method[] {
  const methods = METHODS.get(word);
  if (!methods) throw new ConfError(`the method "${word}" is not one of ${[...METHODS.keys()].join(', ')}`);
  return methods;
}
