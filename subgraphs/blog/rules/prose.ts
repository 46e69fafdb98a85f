import { loginKey } from '../../../platform/caller.js';
import { invalidField } from '../../../platform/errors.js';
import { isLongerThan } from '../../../platform/text.js';

const MAX_MENTIONS = 50;

// Not after a letter or a slash, which would make it part of an email or web address.
const MENTION = /(?<![\w@/.+-])@([A-Za-z0-9][A-Za-z0-9.+@-]{0,80})/g;

const ENTITIES: Readonly<Record<string, string>> = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&amp;': '&' };

/** The first logins that a plain text names after an `@`, as keys. */
export function findMentions(text: string): string[] {
  const keys = [...text.matchAll(MENTION)].map(([, name = '']) => loginKey(name.replace(/[.+@-]+$/, '')));
  return [...new Set(keys)].slice(0, MAX_MENTIONS);
}

/** The lines of HTML from `renderMarkdown`, in which every `<` begins a tag. */
export function withoutMarkup(html: string): string {
  return html
    .replaceAll(/<[^>]*>/g, '')
    .replaceAll(/&\w+;/g, (entity) => ENTITIES[entity] ?? entity)
    .trim();
}

/** The same words, on one line. */
export function plainText(html: string): string {
  return withoutMarkup(html).replaceAll(/\s+/g, ' ');
}

export function preformatted(text: string): string {
  return `<pre>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</pre>`;
}

/** An `@` in code is code. */
export function findMentionsInHtml(html: string): string[] {
  return findMentions(plainText(html.replaceAll(/<code>.*?<\/code>/gs, ' ')));
}

/** At most `length` UTF-16 units, never cut inside a character. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** The form in which text is searched. */
export function searchable(text: string): string {
  return text.normalize('NFKC').toLowerCase().replaceAll('\0', ' ');
}

export function requireWithin(field: string, text: string, limit: number): string {
  if (!isLongerThan(text, limit)) return text;
  throw invalidField(field, `The ${field} is longer than ${limit.toLocaleString('en')} characters.`);
}

export function requireText(field: string, text: string, limit: number): string {
  if (text.trim() === '') throw invalidField(field, `The ${field} must not be blank.`, 'missing');
  return requireWithin(field, text.trim(), limit);
}
