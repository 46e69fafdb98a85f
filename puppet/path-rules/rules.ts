import type { NodeCaller } from '../../platform/caller.js';

export type Method = 'get' | 'head' | 'post' | 'put' | 'delete';

/** Whom an `allow` or `deny` names. */
export type Entry =
  /** A certname, `*`, `*.domain`, an expression, or a name with `$1` for a group of the rule's path. */
  | { name: string | RegExp }
  /** Each extension must have one of its listed values. */
  | { extensions: Readonly<Record<string, readonly string[]>> };

export interface Rule {
  name: string;
  /** A prefix, or an expression to find in the path. */
  path: string | RegExp;
  /** Null for every method. */
  methods: readonly Method[] | null;
  /** Null for every environment. */
  environments: readonly string[] | null;
  /** Set where the rule is passed over for callers with, or without, a certificate. */
  onlyFor?: 'certified' | 'uncertified';
  allowUnauthenticated: boolean;
  allow: readonly Entry[];
  deny: readonly Entry[];
}

export interface RuledRequest {
  method: Method;
  /** Every spelling of one decoded path. A rule about any of them applies. */
  paths: readonly string[];
  environment: string | undefined;
  node: NodeCaller | null;
}

/** The first rule that matches the request decides it. With none, the request is refused. */
export function decide(
  rules: readonly Rule[],
  request: RuledRequest,
): { allowed: boolean; rule: Rule | null } {
  const { node } = request;
  for (const rule of rules) {
    const groups = match(rule, request);
    if (!groups) continue;
    const listed = (entries: readonly Entry[]): boolean =>
      node !== null && entries.some((entry) => names(entry, node, groups));
    return { rule, allowed: !listed(rule.deny) && (rule.allowUnauthenticated || listed(rule.allow)) };
  }
  return { allowed: false, rule: null };
}

/** The groups that the rule's path captured, or null if the rule is about other requests. */
function match(rule: Rule, { method, paths, environment, node }: RuledRequest): readonly string[] | null {
  if (rule.methods && !rule.methods.includes(method)) return null;
  if (rule.environments && !rule.environments.includes(environment ?? '')) return null;
  if (rule.onlyFor === (node ? 'uncertified' : 'certified')) return null;
  for (const path of paths) {
    const groups = typeof rule.path === 'string' ? path.startsWith(rule.path) && [] : rule.path.exec(path);
    if (groups) return groups;
  }
  return null;
}

function names(entry: Entry, { certname, extensions }: NodeCaller, groups: readonly string[]): boolean {
  if ('extensions' in entry) {
    return Object.entries(entry.extensions).every(([key, values]) =>
      values.some((value) => value === extensions[key]),
    );
  }
  const { name } = entry;
  if (name === '*') return true;
  if (name instanceof RegExp) return name.test(certname);
  // Filled in after the form is known, so that a path holding `*` cannot become a wildcard.
  const filled = name.replaceAll(/\$(\d)/g, (_, index: string) => groups[Number(index)] ?? '');
  return name.startsWith('*.') ? certname.endsWith(filled.slice(1)) : certname === filled;
}
