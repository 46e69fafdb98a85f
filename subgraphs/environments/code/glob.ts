type Token = '*' | ((character: string) => boolean);

const TOKEN = /\\(.)|\[([!^]?)((?:\\.|[^\]\\])+)\]|./gsu;
const RANGE = /\\?(.)(?:-\\?(.))?/gsu;

function inSet(members: string, negated: boolean): Token {
  const ranges = [...members.matchAll(RANGE)].map(([, low = '', high = low]) => ({ low, high }));
  return (character) => ranges.some(({ low, high }) => low <= character && character <= high) !== negated;
}

function tokenize(pattern: string): Token[] {
  return [...pattern.matchAll(TOKEN)].map(([text, escaped, negation, members]): Token => {
    if (members !== undefined) return inSet(members, negation !== '');
    if (text === '*') return '*';
    return text === '?' ? () => true : (character) => character === (escaped ?? text);
  });
}

/**
 * Matches one file name as Ruby's `File.fnmatch?` does: no wildcard matches a leading dot. Clients choose
 * the patterns, so this is not a regular expression, which could take exponential time.
 */
export function globMatcher(pattern: string): (name: string) => boolean {
  const tokens = tokenize(pattern);
  const matchesHidden = /^\\?\./.test(pattern);
  return (name) => {
    if (name.startsWith('.') && !matchesHidden) return false;
    const characters = Array.from(name);
    let next = 0;
    let retry: { next: number; position: number } | null = null;
    for (let position = 0; position < characters.length;) {
      const token = tokens[next++];
      if (token === '*') retry = { next, position };
      else if (token?.(characters[position] ?? '')) position++;
      else if (retry) [next, position] = [retry.next, ++retry.position];
      else return false;
    }
    return tokens.slice(next).every((token) => token === '*');
  };
}
