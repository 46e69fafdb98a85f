import { expect, test } from 'vitest';
import { sendFacts } from '../nodes/fleet.js';
import { useServer } from '../support/server.js';
import { dropIn } from './support.js';

const server = useServer();
let nodeCount = 0;

/** A report of one node, with one fact. */
async function show(value: unknown, format: string) {
  const certname = `node${nodeCount++}`;
  await sendFacts(server.admin, certname, { value });
  dropIn(
    server,
    'fact',
    'query ($name: String!) { node(certname: $name) { factValue: fact(path: "value") status } }',
  );
  return server.admin.request(`/reports/fact?name=${certname}&format=${format}`);
}

test.each([
  ['naïve 日本', '"naïve 日本"'],
  ['a,"b"\nc', '"a,""b""\nc"'],
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1+1', "'-1+1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['  =1+1', `"'  =1+1"`],
  ['\t=1+1', `"'\t'=1+1"`],
  ['a\t=1+1', `"a\t'=1+1"`],
  ['a\r\n =1+1', `"a\r\n' =1+1"`],
  ['\0=1+1', "'=1+1"],
  ['＝1+1', "'＝1+1"],
  ['a;=1+1', `"a;'=1+1"`],
  [['=1', 'b'], `"'=1, b"`],
  [{ a: 1 }, '"{""a"":1}"'],
  [-5, '-5'],
  [false, 'false'],
  [null, ''],
])('%j is the CSV cell %j', async (value, cell) => {
  expect((await show(value, 'csv')).text).toBe(`\ufefffactValue,status\r\n${cell},UNREPORTED\r\n`);
});

test('CSV is a download that no cache keeps', async () => {
  expect((await show(1, 'csv')).headers).toMatchObject({
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': 'attachment; filename="fact.csv"',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
});

test('a table is aligned, and cannot steer the terminal', async () => {
  expect((await show('\u001b[31mred\nalert', 'table')).text).toBe(
    'FACT VALUE      STATUS\n [31mred alert  UNREPORTED\n(1 row)\n',
  );
});

test('JSON keeps values as they are', async () => {
  expect((await show({ a: ['=1'] }, 'json')).json).toEqual({
    columns: ['factValue', 'status'],
    rows: [{ factValue: { a: ['=1'] }, status: 'UNREPORTED' }],
    complete: true,
  });
});
