import { type StructuredPatchHunk, structuredPatch } from 'diff';

/** The search for the shortest diff takes time by the square of this. Past it, every line is replaced. */
const MAX_EDITS = 1000;
const NO_NEWLINE = '\\ No newline at end of file';

/** A file on one side of a change. `text` is null unless it is UTF-8. */
export interface Side {
  sha: string;
  text: string | null;
}

function linesOf(text: string): string[] {
  return text === '' ? [] : text.replace(/\n$/, '').split('\n');
}

function replacement(before: string, after: string): StructuredPatchHunk {
  const marked = (sign: string, text: string): string[] => [
    ...linesOf(text).map((line) => sign + line),
    ...(text === '' || text.endsWith('\n') ? [] : [NO_NEWLINE]),
  ];
  return {
    oldStart: 1,
    oldLines: linesOf(before).length,
    newStart: 1,
    newLines: linesOf(after).length,
    lines: [...marked('-', before), ...marked('+', after)],
  };
}

function formatHunk({ oldStart, oldLines, newStart, newLines, lines }: StructuredPatchHunk): string {
  const range = (start: number, count: number): string =>
    count === 1 ? `${start}` : `${count === 0 ? start - 1 : start},${count}`;
  return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join('\n')}\n`;
}

function quoted(name: string): string {
  return name.includes('"') ? `"${name.replaceAll('"', '\\"')}"` : name;
}

/** One file's change as `git diff` prints it. A side is null where the file does not exist. */
export function gitDiff(path: string, before: Side | null, after: Side | null): string {
  if (before?.sha === after?.sha) return '';
  const [oldName, newName] = [quoted(`a/${path}`), quoted(`b/${path}`)];
  const [from, to] = [before ? oldName : '/dev/null', after ? newName : '/dev/null'];
  const index = `index ${[before, after].map((side) => side?.sha.slice(0, 7) ?? '0000000').join('..')}`;
  const mode =
    before && after ? `${index} 100644` : `${after ? 'new' : 'deleted'} file mode 100644\n${index}`;
  const head = `diff --git ${oldName} ${newName}\n${mode}\n`;
  const [oldText, newText] = [before ? before.text : '', after ? after.text : ''];
  if (oldText === null || newText === null) return `${head}Binary files ${from} and ${to} differ\n`;
  if (oldText === newText) return head;
  const options = { context: 3, maxEditLength: MAX_EDITS };
  const hunks = structuredPatch('', '', oldText, newText, '', '', options)?.hunks ?? [
    replacement(oldText, newText),
  ];
  // A tab tells `patch` where a name with a space ends.
  const ended = (name: string): string => (name.includes(' ') ? `${name}\t` : name);
  return `${head}--- ${ended(from)}\n+++ ${ended(to)}\n${hunks.map(formatHunk).join('')}`;
}
