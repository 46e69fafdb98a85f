import { SingleBar } from 'cli-progress';

// What JSON.stringify leaves as it is, and a terminal acts on.
const UNESCAPED_CONTROLS = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Users' text must not move the cursor, recolour the terminal, or reorder a line. */
export function printable(text: string): string {
  return text.replaceAll(/[\u0000-\u001f]/g, ' ').replaceAll(UNESCAPED_CONTROLS, ' ');
}

/** The same JSON value, with every control character as an escape. */
export function printableJson(json: string): string {
  return json.replaceAll(
    UNESCAPED_CONTROLS,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function printLine(text: string): void {
  console.log(printable(text));
}

export function warn(text: string): void {
  console.error(printable(`warning: ${text}`));
}

/** Adds the cure to a refusal that a token would lift. */
export function withTokenHint(message: string): string {
  return `${message.replace(/\.$/, '')}. Run "fleetgraph login --url URL", or give a token with FLEETGRAPH_TOKEN or --token.`;
}

export type Field = [label: string, value: string | readonly string[] | null];

/** Labels beside values. A list takes a line for each item, and an empty field is left out. */
export function printFields(fields: readonly Field[]): void {
  const width = Math.max(...fields.map(([label]) => label.length));
  for (const [label, value] of fields)
    for (const [index, line] of [value ?? []].flat().entries())
      printLine(`${(index === 0 ? label : '').padEnd(width)}  ${line}`.trimEnd());
}

export function printJson(value: unknown): void {
  console.log(printableJson(JSON.stringify(value, null, 2)));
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
