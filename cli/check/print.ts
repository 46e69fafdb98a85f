import type { Difference } from '../../server/check/catalog-diff.js';
import type { CheckReport } from '../../server/check/check.js';
import type { NodeComparison } from '../../server/check/compare-node.js';
import { printable } from '../output.js';

const SHOWN_DIFFERENCES = 20;
const SHOWN_CHARACTERS = 160;
const LEADING_CHARACTERS = 40;

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** Long values are cut to where they begin to differ. */
function describeDifference({ subject, attribute, old, new: ours }: Difference): string[] {
  if (attribute === '(present)') return [`  ${subject} is only ${old ? 'on the old server' : 'here'}`];
  const [before, after] = [JSON.stringify(old), JSON.stringify(ours)];
  let common = 0;
  while (common < before.length && before[common] === after[common]) common++;
  const isLong = Math.max(before.length, after.length) > SHOWN_CHARACTERS;
  const start = isLong ? Math.max(0, common - LEADING_CHARACTERS) : 0;
  const end = start + SHOWN_CHARACTERS;
  const excerpt = (text: string): string =>
    `${start > 0 ? '...' : ''}${text.slice(start, end)}${text.length > end ? '...' : ''}`;
  return [`  ${subject} ${attribute}`, `    old: ${excerpt(before)}`, `    new: ${excerpt(after)}`];
}

function describeNode({ certname, error, resourceCount, differences, varying }: NodeComparison): string[] {
  if (error !== null) return [`${certname}: ${error}`];
  const outcome = differences.length === 0 ? 'the same' : count(differences.length, 'difference');
  const unshown = differences.length - SHOWN_DIFFERENCES;
  return [
    `${certname}: ${outcome} in ${count(resourceCount ?? 0, 'resource')}`,
    ...differences.slice(0, SHOWN_DIFFERENCES).flatMap(describeDifference),
    ...(unshown > 0 ? [`  and ${unshown} more, which --json shows`] : []),
    ...varying
      .slice(0, SHOWN_DIFFERENCES)
      .map(({ subject, attribute }) => `  ${subject} ${attribute} changes with every compile`),
  ];
}

export function printReport({ passed, environments, findings, nodes }: CheckReport): void {
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const same = nodes.filter(({ result }) => result === 'same').length;
  const compared = nodes.length > 0 ? `; ${same} of ${count(nodes.length, 'catalog')} the same` : '';
  const lines = [
    ...findings.map(
      ({ severity, environment, message }) => `${severity}: ${environment ?? 'site'}: ${message}`,
    ),
    ...nodes.flatMap(describeNode),
    `${passed ? 'Passed' : 'Failed'}: ${count(environments.length, 'environment')}, ${count(errors, 'error')}, ${count(findings.length - errors, 'warning')}${compared}.`,
  ];
  console.log(lines.map(printable).join('\n'));
}
