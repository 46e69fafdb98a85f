import { z } from 'zod';
import { ConfError } from './conf-error.js';
import { compileExpression, compileName } from './expressions.js';
import { parseHocon } from './hocon.js';
import { parseLegacyAuthConf } from './legacy-auth-conf.js';
import type { Entry, Rule } from './rules.js';

function oneOrMany<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((given) => (Array.isArray(given) ? given : [given]), z.array(item));
}

const texts = oneOrMany(z.string());

const entries = oneOrMany(
  z.union(
    [
      z.string(),
      z.strictObject({ certname: z.string() }),
      z.strictObject({
        extensions: z.record(z.string(), texts).refine((all) => Object.keys(all).length > 0),
      }),
    ],
    'must be a name, { certname } or { extensions }',
  ),
).optional();

// Strict, because a misspelt "deny" or "method" that was passed over would let callers in.
const writtenRule = z.strictObject({
  name: z.string(),
  'sort-order': z.string().regex(/^\d{1,3}$/, 'must be a number from 1 to 999'),
  'match-request': z.strictObject({
    path: z.string(),
    type: z.enum(['path', 'regex']),
    method: oneOrMany(
      z
        .string()
        .toLowerCase()
        .pipe(z.enum(['get', 'head', 'post', 'put', 'delete'])),
    ).optional(),
    // No other parameter has a counterpart in every GraphQL operation that a rule must govern.
    'query-params': z.strictObject({ environment: texts.optional() }).optional(),
  }),
  'allow-unauthenticated': z.stringbool().optional(),
  allow: entries,
  deny: entries,
});

const writtenFile = z.object({
  authorization: z.strictObject({
    version: z.literal('1'),
    'allow-header-cert-info': z.literal('false', 'only false is supported').optional(),
    rules: z.array(writtenRule),
  }),
});

type WrittenRule = z.output<typeof writtenRule>;

/** Reads Puppet Server's auth.conf, or the older format that Puppet itself had. */
export function parseAuthConf(text: string): readonly Rule[] {
  const firstDirective = text.split('\n').find((line) => !/^\s*(#|$)/.test(line));
  if (firstDirective === undefined) throw new ConfError('it is empty, or holds only comments');
  if (/^\s*path\s/.test(firstDirective)) return parseLegacyAuthConf(text);
  const { data, error } = writtenFile.safeParse(parseHocon(text));
  if (!data) {
    const [issue] = error.issues;
    throw new ConfError(`${issue?.path.join('.')}: ${issue?.message}`);
  }
  return data.authorization.rules.toSorted(byPrecedence).map(toRule);
}

function byPrecedence(left: WrittenRule, right: WrittenRule): number {
  return Number(left['sort-order']) - Number(right['sort-order']) || (left.name < right.name ? -1 : 1);
}

function toRule(written: WrittenRule): Rule {
  const { path, type, method, 'query-params': parameters } = written['match-request'];
  if (type === 'path' && !path.startsWith('/')) {
    throw new ConfError(`the path of the rule "${written.name}" must begin with "/"`);
  }
  return {
    name: written.name,
    path: type === 'regex' ? compileExpression(path) : path,
    methods: method ?? null,
    environments: parameters?.environment ?? null,
    allowUnauthenticated: written['allow-unauthenticated'] ?? false,
    allow: toEntries(written.allow),
    deny: toEntries(written.deny),
  };
}

function toEntries(written: WrittenRule['allow'] = []): Entry[] {
  return written.map((entry) => {
    if (typeof entry === 'string') return { name: compileName(entry) };
    return 'certname' in entry ? { name: compileName(entry.certname) } : entry;
  });
}
