import { SingleBar } from 'cli-progress';

/** Users' text must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replaceAll(/[\u0000-\u001f\u007f-\u009f]/g, ' ');
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function printTable(
  headings: readonly string[],
  rows: readonly (readonly (string | number | null)[])[],
): void {
  const lines = [headings, ...rows].map((row) => row.map((cell) => printable(String(cell ?? '-'))));
  const widths = headings.map((_, column) =>
    lines.reduce((most, line) => Math.max(most, line[column]?.length ?? 0), 0),
  );
  for (const line of lines) {
    const cells = line.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    console.log(cells.join('  ').trimEnd());
  }
}

export interface Progress {
  advance: (label: string, steps?: number) => void;
  finish: () => void;
}

/** A bar on standard error, drawn only where that is a terminal. */
export function startProgress(total: number): Progress {
  const bar = new SingleBar({ format: '{bar} {value}/{total} {label}', clearOnComplete: true });
  bar.start(total, 0, { label: '' });
  return {
    advance: (label, steps = 1) => bar.increment(steps, { label: printable(label) }),
    finish: () => bar.stop(),
  };
}
