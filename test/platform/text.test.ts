import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { renderMarkdown } from '../../platform/markdown.js';
import { parseJson, readText } from '../../platform/text.js';

const TEXT = '{ "name": "Zoë – 5 €" }\nsecond line\n';

test.each([
  ['utf-8', true],
  ['utf-16le', true],
  ['utf-16le', false],
  ['utf-16be', true],
  ['utf-16be', false],
  ['windows-1252', false],
])('%s (byte-order mark: %s) with CRLF reads as the clean text', (encoding, addBOM) => {
  expect(readText(iconv.encode(TEXT.replaceAll('\n', '\r\n'), encoding, { addBOM }), 'It')).toBe(TEXT);
});

test('one stray byte does not spoil the rest of a UTF-8 file', () => {
  expect(readText(Buffer.concat([Buffer.from(TEXT), Buffer.from([0xe9])]), 'It')).toBe(`${TEXT}é`);
});

test.each([
  ['gbk', '网站'],
  ['gbk', '非故唱举非故唱举非'],
  ['big5', '網站伺服器'],
  ['shift_jis', 'ウェブサーバー'],
  ['euc-kr', '서버'],
  ['windows-1251', 'сервер'],
  ['windows-1253', 'διακομιστής'],
])('%s is refused, with its place', (encoding, word) => {
  expect(() => readText(iconv.encode(`first\r\nname: ${word}`, encoding), 'a.yaml')).toThrow(
    /^a.yaml is neither UTF-8 nor Windows-1252 \(line 2, column \d+\). Save it as UTF-8.$/,
  );
});

test('UTF-32 is refused by name, and dense Western accents are not', () => {
  expect(() => readText(iconv.encode('{}', 'utf-32le', { addBOM: true }), 'It')).toThrow('UTF-32');
  const western = 'Größe, informação, päällä, «\xa0Été\xa0»';
  expect(readText(iconv.encode(western, 'windows-1252'), 'It')).toBe(western);
});

test.each([
  ['{\n  "a": 1\n  "secret": 2\n}', ' (comma expected at line 3, column 3)'],
  ['{"a": [1,]}', ' (value expected at line 1, column 10)'],
  ['{"a": 1} // note', ' (invalid comment token at line 1, column 10)'],
  ['', ' (value expected at line 1, column 1)'],
  ['['.repeat(100_000), ''],
])('broken JSON %# is placed, and not quoted', (source, place) => {
  expect(() => parseJson(source, 'It')).toThrow(`It is not valid JSON${place}.`);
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
