// Makes the links inside a document reach their targets. It reads sanitized HTML, in which every `<` begins a tag.
import { unescape } from 'node:querystring';

/** Keeps a document's ids apart from those of the page that shows it. The dashboard uses the same. */
const PREFIX = 'user-content-';

const TARGET = /<(h[1-6])>|(<[^<>]*?) id="([^"]*)"/g;
const INNER_LINK = /(<a(?: [^<>]*?)?) href="#([^"]+)"/g;

/** As GitHub and the Forge name a heading. */
function slugOf(html: string): string {
  const words = html.replaceAll(/<[^>]*>|&\w+;/g, '').trim();
  return words
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{M}\p{N}_\s-]/gu, '')
    .replaceAll(/\s/g, '-');
}

/** A name as an author wrote it, in a form that needs no escaping in an attribute or an address. */
function keyOf(name: string): string {
  return unescape(name)
    .toLowerCase()
    .replaceAll(/&\w+;|[^\p{L}\p{M}\p{N}_:.=?!/-]/gu, '-')
    .replace(PREFIX, '');
}

function nameTargets(html: string, namesHeadings: boolean, taken: Set<string>): string {
  const repeats = new Map<string, number>();
  const idFor = (key: string): string => {
    if (key === '' || taken.has(key)) return '';
    taken.add(key);
    return ` id="${PREFIX}${key}"`;
  };
  let headingEnd = 0;
  return html.replaceAll(
    TARGET,
    (whole, heading: string | undefined, opening: string, name: string, start: number) => {
      if (heading === undefined) return opening + idFor(keyOf(name));
      // One heading inside another would have its text read again.
      if (!namesHeadings || start < headingEnd) return whole;
      headingEnd = html.indexOf(`</${heading}>`, start);
      const slug = slugOf(html.slice(start, headingEnd));
      const earlier = repeats.get(slug) ?? 0;
      repeats.set(slug, earlier + 1);
      return `<${heading}${idFor(earlier === 0 ? slug : `${slug}-${earlier}`)}>`;
    },
  );
}

/** Headings get ids only in a document that links within itself. Of two targets with one name, the first counts. */
export function linkAnchors(html: string): string {
  const taken = new Set<string>();
  const named = nameTargets(html, html.includes(' href="#'), taken);
  return named.replaceAll(INNER_LINK, (whole, opening: string, name: string) => {
    const key = keyOf(name);
    const found = [key, slugOf(key)].find((candidate) => taken.has(candidate));
    // Browsers know this one without a target.
    if (found === undefined && key === 'top') return whole;
    return `${opening} href="#${PREFIX}${found ?? key}"`;
  });
}
