// JSON.parse alters integers past 2^53 and turns 1.0 into 1, and Puppet tells both apart. These work on
// the text instead, which must already be known to be valid JSON.

const BACKSLASH = 0x5c;

/** The position after the string that opens at `start`. */
function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let slashes = 0;
    while (text.charCodeAt(quote - 1 - slashes) === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

/** The text of each member of an object, by key. As in JSON.parse, the last of a repeated key wins. */
export function membersOf(objectText: string): Map<string, string> {
  const found = new Map<string, string>();
  let depth = 0;
  let key: string | null = null;
  let valueStart = 0;
  for (let at = 0; at < objectText.length; at++) {
    const character = objectText[at];
    if (character === '"') {
      const end = endOfString(objectText, at);
      key ??= JSON.parse(objectText.slice(at, end)) as string;
      at = end - 1;
    } else if (character === '{' || character === '[') depth++;
    else if (depth > 1) depth -= character === '}' || character === ']' ? 1 : 0;
    else if (character === ':') valueStart = at + 1;
    else if (key !== null && (character === ',' || character === '}')) {
      found.set(key, objectText.slice(valueStart, at).trim());
      key = null;
    }
  }
  return found;
}

/** The text with `replacement` in place of each object that begins with `opening`, such as `{"kind":"a"`. */
export function replaceObjects(text: string, opening: string, replacement: string): string {
  let result = '';
  let at = 0;
  for (let start = text.indexOf(opening); start >= 0; start = text.indexOf(opening, at)) {
    result += text.slice(at, start) + replacement;
    at = start + 1;
    for (let depth = 1; depth > 0 && at < text.length;) {
      const character = text[at];
      depth += character === '{' ? 1 : character === '}' ? -1 : 0;
      at = character === '"' ? endOfString(text, at) : at + 1;
    }
  }
  return result + text.slice(at);
}

/** The object with `overrides` put over its members. */
export function overlay(objectText: string, overrides: Record<string, unknown>): string {
  const entries = Object.entries(overrides);
  if (entries.length === 0) return objectText;
  const merged = membersOf(objectText);
  for (const [key, value] of entries) merged.set(key, JSON.stringify(value));
  return `{${Array.from(merged, ([key, text]) => `${JSON.stringify(key)}:${text}`).join(',')}}`;
}

/** Like JSON.parse, but an integer that a number cannot hold becomes a string of its digits. */
export function parseKeepingDigits(text: string): unknown {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  const token = /"|-?\d[\d.eE+-]*/g;
  let safe = '';
  let copied = 0;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [found] = match;
    if (found === '"') token.lastIndex = endOfString(text, match.index);
    else if (/^-?\d+$/.test(found) && !Number.isSafeInteger(Number(found))) {
      safe += `${text.slice(copied, match.index)}"${found}"`;
      copied = token.lastIndex;
    }
  }
  return JSON.parse(safe + text.slice(copied));
}
