import { isRecord } from '../../../platform/text.js';
import type { Classification } from './classification.js';

const MAX_DIFFERENCES = 100;
const MAX_SHOWN_LENGTH = 200;
const HIDDEN = '[hidden]';
const SECRET_NAME = /pass|pw|secret|token|key|cred|auth|private|salt|hash|licen[cs]e|community|content|dsn/i;
// Credentials in a URL or a command, PEM, eyaml, a password hash, or a long run that may be a key.
const SECRET_TEXT = /:[^\s/]+@|(pass\w*|pwd|secret|token|key)\s*[=:]|-----BEGIN|ENC\[|^\$\w+\$|[\w+/=-]{32}/i;

interface Assignment {
  value: unknown;
  secret: boolean;
}

type Shown = Record<string, unknown>;

/** Each single value by its path, such as `classes.ntp.servers.0`. A class or resource itself is `true`. */
function assignmentsOf({
  environment,
  classes,
  parameters,
  resources,
}: Classification): Map<string, Assignment> {
  const found = new Map<string, Assignment>();
  const addAll = (prefix: string, values: object, withinSecret: boolean): void => {
    for (const [name, value] of Object.entries(values) as [string, unknown][]) {
      const secret = withinSecret || SECRET_NAME.test(name);
      const path = `${prefix}.${name}`;
      if ((isRecord(value) || Array.isArray(value)) && Object.keys(value).length > 0)
        addAll(path, value, secret);
      else found.set(path, { value, secret });
    }
  };
  if (environment !== null) found.set('environment', { value: environment, secret: false });
  addAll('parameters', parameters, false);
  for (const assigned of classes) {
    found.set(`classes.${assigned.name}`, { value: true, secret: false });
    addAll(`classes.${assigned.name}`, assigned.parameters, false);
  }
  for (const resource of resources) {
    const path = `resources.${resource.type}[${resource.title}]`;
    found.set(path, { value: true, secret: false });
    addAll(path, resource.parameters, true);
  }
  return found;
}

function shown({ value, secret }: Assignment): unknown {
  const doubtful = typeof value === 'string' && (value.length > MAX_SHOWN_LENGTH || SECRET_TEXT.test(value));
  return secret || doubtful ? HIDDEN : value;
}

/** What differs, for the audit trail, which is kept for good: any value that may be a secret is hidden. */
export function describeDifferences(
  former: Classification,
  current: Classification,
): { before: Shown; after: Shown; moreDifferences?: number } {
  const [before, after] = [assignmentsOf(former), assignmentsOf(current)];
  const paths = [...new Set([...before.keys(), ...after.keys()])].filter(
    (path) => JSON.stringify(before.get(path)) !== JSON.stringify(after.get(path)),
  );
  const side = (assignments: Map<string, Assignment>): Shown =>
    Object.fromEntries(
      paths.slice(0, MAX_DIFFERENCES).flatMap((path) => {
        const assignment = assignments.get(path);
        return assignment ? [[path.slice(0, MAX_SHOWN_LENGTH), shown(assignment)]] : [];
      }),
    );
  const moreDifferences = paths.length - MAX_DIFFERENCES;
  return { before: side(before), after: side(after), ...(moreDifferences > 0 && { moreDifferences }) };
}
