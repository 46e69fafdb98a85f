import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { renderMarkdown } from '../../platform/markdown.js';
import { decodeText } from '../../platform/text.js';

const TEXT = '{ "name": "Zoë – 5 €" }\nsecond line\n';

test.each([
  ['utf-8', true],
  ['utf-16le', true],
  ['utf-16le', false],
  ['utf-16be', true],
  ['utf-16be', false],
  ['windows-1252', false],
])('%s (byte-order mark: %s) with CRLF reads as the clean text', (encoding, addBOM) => {
  expect(decodeText(iconv.encode(TEXT.replaceAll('\n', '\r\n'), encoding, { addBOM }))).toBe(TEXT);
});

test('one stray byte does not spoil the rest of a UTF-8 file', () => {
  expect(decodeText(Buffer.concat([Buffer.from(TEXT), Buffer.from([0xe9])]))).toBe(`${TEXT}é`);
});

test('Markdown keeps its formatting and loses whatever could run', () => {
  expect(
    renderMarkdown(
      '**a** <script>x()</script><img src="i.png" onerror="x()"> <a href="javascript:x()">b</a>',
    ),
  ).toBe('<p><strong>a</strong> <img src="i.png" /> <a rel="nofollow noopener">b</a></p>\n');
});

test('Markdown that would grow without bound is shown as plain text', () => {
  const source = `[a]: http://x/${'y'.repeat(100_000)}\n\n${'[a] '.repeat(2000)}`;
  expect(renderMarkdown(source)).toBe(`<pre>${source}</pre>`);
});
