import { expect, test } from 'vitest';
import { renderMarkdown } from '../../platform/markdown.js';

const isPlainText = (html: string) => /^<pre>[^<]*<\/pre>$/.test(html);

test.for([
  ['unclosed brackets', '['.repeat(34)],
  ['nested quotes', `${'>'.repeat(33)} deep`],
  ['nested tags', '<div>'.repeat(257)],
  ['many lines in a nested quote', '>'.repeat(30) + 'a\n'.repeat(10_000)],
  [
    'table rows that are filled with cells',
    `${'|a'.repeat(200)}\n${'|-'.repeat(200)}\n${'a\n'.repeat(300)}\n`.repeat(2),
  ],
  ['escapes', '\\*'.repeat(230_000)],
  ['bare addresses', 'a@b.co '.repeat(25_000)],
  ['tags', `<div>${'<br>'.repeat(80_000)}`],
])('Markdown past its limit in %s is shown as plain text, and costs the next text nothing', ([, source]) => {
  expect(isPlainText(renderMarkdown(source))).toBe(true);
  expect(renderMarkdown('*a*')).toBe('<p><em>a</em></p>\n');
});

test('Markdown shown as plain text is escaped', () => {
  expect(renderMarkdown(`<script>x()</script>${'<b>'.repeat(257)}`)).toBe(
    `<pre>&lt;script&gt;x()&lt;/script&gt;${'&lt;b&gt;'.repeat(257)}</pre>`,
  );
});

test('nesting up to the limits is rendered', () => {
  expect(renderMarkdown(`${'>'.repeat(32)} deep`)).toContain('<p>deep</p>');
  expect(renderMarkdown('<div>'.repeat(256))).toContain('</div>');
});

test('a reference of 400 kB is rendered', () => {
  const entry =
    '##### <a name="-web--port"></a>`port`\n\nData type: `Optional[Integer]`\n\n' +
    'The port that the site listens on, as in [`web::site`](#web--site).<br>\n\nDefault value: `undef`\n\n';
  const count = Math.ceil(400_000 / entry.length);
  expect(renderMarkdown(entry.repeat(count)).match(/<h5\b/g)).toHaveLength(count);
});

const idsIn = (html: string) => Array.from(html.matchAll(/<[^<>]* id="([^"]*)"/g), ([, id]) => id);

test.for([
  ['a named anchor', '##### <a name="-web--port"></a>`port`', '#-web--port', '-web--port'],
  ['an anchor that repeats its heading', '### <a name="web"></a>`web`', '#web', 'web'],
  ['an id, in another case', '<div id="Set-Up">a</div>', '#set-UP', 'set-up'],
  ['a heading with punctuation', '## Setup - *A* & `b::c`?', '#setup---a--bc', 'setup---a--bc'],
  ['a heading, by its own spelling', '## web::site', '#web::site', 'website'],
  ['the second heading of a name', '# Use\n# Use', '#use-1', 'use-1'],
  ['a heading in another script', '# Установка', '#Установка', 'установка'],
  ['a heading in HTML', '<h2>Use</h2>', '#use', 'use'],
  ['a heading, with the prefix already there', '# Use', '#user-content-use', 'use'],
  ['a name with a quote', `<a name='a"b'></a>`, '#a%22b', 'a-b'],
])('a link reaches %s', ([, target, link, id]) => {
  const html = renderMarkdown(`[go](${link})\n\n${target}`);
  expect(html).toContain(`href="#user-content-${id}"`);
  expect(idsIn(html).filter((found) => found === `user-content-${id}`)).toHaveLength(1);
});

test("no id or name in a document can clash with the page's own, and text is left alone", () => {
  const html = renderMarkdown(
    '<p id="main">a</p><a name="root" title=" id=x"></a><img name="cookie" id>\n\n`<b id="main">` [up](#top)',
  );
  expect(idsIn(html)).toEqual(['user-content-main', 'user-content-root']);
  expect(html).not.toMatch(/name=| id[ >]/);
  expect(html).toContain('<code>&lt;b id="main"&gt;</code> <a href="#top"');
});
