// The dashboard uses this too, so it imports nothing.

// A spreadsheet that splits at ";" or tabs misses our quotes, so a new cell begins after those and after each line
// break. The full-width signs count too.
const BLANK = String.raw`(?:[^\S\t\r\n]|")`;
const FORMULA_START = new RegExp(
  String.raw`^(?=[\t\r\n])|(?<=^|[;\t\r\n])(?=${BLANK}{0,64}[=+\-@＝＋－＠]|${BLANK}{65})`,
  'g',
);

export function cellText(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(cellText).join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function csvCell(value: unknown): string {
  if (typeof value === 'number') return String(value);
  const text = cellText(value).replaceAll('\0', '').replaceAll(FORMULA_START, "'");
  return /[",;\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A lone empty cell is quoted, because readers skip a blank line. */
export function csvLine(cells: readonly unknown[]): string {
  return `${cells.map(csvCell).join(',') || '""'}\r\n`;
}

/** Without the byte-order mark, Excel reads the file in a legacy code page. */
export function csvHeader(columns: readonly string[]): string {
  return `\ufeff${csvLine(columns)}`;
}
