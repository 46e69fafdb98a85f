import type { Figures } from './measure.js';

/** Three significant digits. */
export function rounded(value: number) {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function printRow(...cells: string[]) {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHead(...titles: string[]) {
  console.log();
  printRow(...titles);
  printRow(...titles.map(() => '---'));
}

export type Goal = { atLeast: number } | { atMost: number };

/** The cells for a ratio and its goal. */
export function judged(ratio: number, goal: Goal) {
  const [met, text] =
    'atLeast' in goal
      ? [ratio >= goal.atLeast, `≥ ${rounded(goal.atLeast)}`]
      : [ratio <= goal.atMost, `≤ ${rounded(goal.atMost)}`];
  return [rounded(ratio), met ? text : `${text}, **missed**`];
}

export function printComparisonHead() {
  printHead(
    'Work',
    'Beside',
    'Ours',
    'Theirs',
    'Ratio',
    'Goal',
    'p99 ms, ours / theirs',
    'Peak MB, ours / theirs',
  );
}

export function printComparison(
  work: string,
  beside: string,
  ours: Figures,
  theirs: Figures,
  atLeast: number,
) {
  printRow(
    work,
    beside,
    `${rounded(ours.perSecond)}/s`,
    `${rounded(theirs.perSecond)}/s`,
    ...judged(ours.perSecond / theirs.perSecond, { atLeast }),
    `${rounded(ours.p99Ms)} / ${rounded(theirs.p99Ms)}`,
    `${rounded(ours.peakMb)} / ${rounded(theirs.peakMb)}`,
  );
}
