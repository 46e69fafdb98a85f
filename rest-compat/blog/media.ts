import { type PublicError, badInput } from '../../platform/errors.js';
import { parseAccept } from '../conventions/accept.js';

/** What GitHub's media types ask for, as in `application/vnd.github.v3.diff`. */
export type Format = 'json' | 'raw' | 'html' | 'text' | 'full' | 'object' | 'diff' | 'patch' | 'sha';

/** GitHub's clients spell these with GitHub's name. */
const VENDOR_TYPE = /^application\/vnd\.(?:blog|github)((?:\.[\w-]+)*)(?:\+json)?$/;

/** These only shape parts of a JSON answer, so clients send them everywhere, also where there is no such part. */
const SERVED_BY_JSON = ['json', 'raw', 'full', 'html', 'text', 'object', 'star', 'text-match'];

/** Whether a browser is asking: it ranks HTML above everything that JSON would satisfy. */
export function prefersHtml(accept: string | undefined): boolean {
  const ranges = parseAccept(accept);
  const best = (types: RegExp): number => ranges.find(({ type }) => types.test(type))?.quality ?? 0;
  return best(/^text\/html$/) > best(/json$|^(\*|application)\/\*$/);
}

export function mediaTypeOf(format: Format): string {
  return `application/vnd.blog.v3.${format}`;
}

export function notAcceptable(what: string, offered: readonly Format[]): PublicError {
  const types = ['application/vnd.blog.v3+json', ...offered.map(mediaTypeOf)];
  return badInput(`${what} is served only as ${types.join(' or ')}.`, { reason: 'NOT_ACCEPTABLE' });
}

/** Null for another version, or a format that is not offered. A preview's name changes nothing. */
function formatFor(words: string, offered: readonly Format[]): Format | null {
  const asked = words.split('.').filter((word) => !/^(|v3|.*-preview)$/.test(word));
  if (asked.length > 1) return null;
  const [name = 'json'] = asked;
  return offered.find((format) => format === name) ?? (SERVED_BY_JSON.includes(name) ? 'json' : null);
}

/** The client's favourite among JSON and `offered`. Throws if it names only vendor types that are not among them. */
export function chooseFormat(accept: string | undefined, offered: readonly Format[]): Format {
  const wishes = parseAccept(accept)
    .filter(({ quality }) => quality > 0)
    .flatMap(({ type, quality }) => {
      const words = VENDOR_TYPE.exec(type)?.[1];
      if (words !== undefined) return { format: formatFor(words, offered), quality };
      return /json$|^(\*|application)\/\*$/.test(type) ? { format: 'json' as const, quality } : [];
    });
  const best = wishes.find(({ format }) => format !== null);
  if (wishes.length > 0 && !best) throw notAcceptable('This', offered);
  // Libraries add application/json to whatever their user asked for.
  const equals = wishes.filter(({ quality }) => quality === best?.quality);
  return equals.find(({ format }) => format !== null && format !== 'json')?.format ?? 'json';
}
