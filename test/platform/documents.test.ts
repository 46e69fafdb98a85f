import { buildSchema, parse } from 'graphql';
import { expect, test } from 'vitest';
import { attachScalars } from '../../platform/graph/build-schema.js';
import { compile } from '../../platform/graph/compiling.js';
import { DocumentCache } from '../../platform/graph/document-cache.js';

const schema = buildSchema(`
  scalar JSON
  scalar DateTime
  input Filter { name: String, strict: Boolean! = true, tags: [String!] }
  input Nested { at: DateTime, or: [Nested!] }
  type Query { echo(nested: Nested, flag: Boolean! = true, size: Int = 20, filter: Filter, extra: JSON, at: DateTime, ids: [ID!]): String }
`);
attachScalars(schema);
schema.getQueryType()!.getFields().echo!.resolve = (_, args) => JSON.stringify(args);

test.each([
  ['($flag: Boolean! = false) { echo(flag: $flag) }', {}, { flag: false }],
  ['($flag: Boolean, $size: Int) { echo(flag: $flag, size: $size) }', {}, {}],
  ['($size: Int) { echo(size: $size) }', { size: undefined }, {}],
  ['($size: Int) { echo(size: $size) }', { size: null }, { size: null }],
  [
    '($filter: Filter) { echo(filter: $filter) }',
    { filter: { tags: 'a' } },
    { filter: { strict: true, tags: ['a'] } },
  ],
  [
    '($filter: Filter) { echo(filter: $filter) }',
    { filter: { name: undefined, strict: false } },
    { filter: { strict: false } },
  ],
  ['($nested: Nested) { echo(nested: $nested) }', {}, {}],
  ['($nested: Nested = { or: [] }) { echo(nested: $nested) }', {}, { nested: { or: [] } }],
  [
    '($nested: Nested!) { echo(nested: $nested) }',
    { nested: { or: { at: '1970-01-01T00:00:01Z' } } },
    { nested: { or: [{ at: 1000 }] } },
  ],
  ['($name: String) { echo(filter: { name: $name }) }', {}, { filter: { strict: true } }],
  ['($size: Int) { echo(extra: { size: $size }) }', { size: 3 }, { extra: { size: 3 } }],
  ['($ids: [ID!]) { echo(ids: $ids, at: "1970-01-01T00:00:01Z") }', { ids: 7 }, { ids: ['7'], at: 1000 }],
  [
    '{ echo(filter: { name: "`${x}` \\" \\\\ \\u2028 \'" }) }',
    {},
    { filter: { name: '`${x}` " \\ \u2028 \'', strict: true } },
  ],
])('query %s with %j means the same once it is compiled', async (text, variables, expected) => {
  const documents = new DocumentCache(schema);
  for (let run = 0; run < 5; run++) {
    const { data, errors } = await documents.execute({ query: `query ${text}`, variables }, {});
    expect(errors).toBeUndefined();
    expect(JSON.parse(data!.echo as string)).toEqual({ flag: true, size: 20, ...expected });
  }
});

test('a filter of filters is compiled, and still checked', async () => {
  const compiled = compile(schema, parse('query ($nested: Nested) { echo(nested: $nested) }'))!;
  expect(await compiled.query(undefined, {}, { nested: { or: [{ typo: 1 }] } })).toEqual({
    errors: [expect.objectContaining({ message: expect.stringContaining('"typo" is not defined') })],
  });
});

const tree = buildSchema(`
  interface Part { name: String, next: Part }
  type Leaf implements Part { name: String, next: Part }
  type Twig implements Part { name: String, next: Part }
  type Query { leaf: Leaf }
`);
tree.getQueryType()!.getFields().leaf!.resolve = () => ({ name: 'oak' });

test.each([
  [
    'query ($on: Boolean!) { a: leaf { ...Name @include(if: $on) } b: leaf { ...Name } } fragment Name on Leaf { name }',
    '{"a":{},"b":{"name":"oak"}}',
  ],
  ['{ leaf { __proto__: name constructor: name } }', '{"leaf":{"__proto__":"oak","constructor":"oak"}}'],
])('%s gives the same answer however often it runs', async (query, expected) => {
  const documents = new DocumentCache(tree);
  for (let run = 0; run < 5; run++)
    expect(JSON.stringify((await documents.execute({ query, variables: { on: false } }, {})).data)).toBe(
      expected,
    );
});

test('interfaces nested so deep that their code would double many times are not compiled', () => {
  const nested = (depth: number) =>
    parse(`{ leaf { ${'next { '.repeat(depth)} name ${'}'.repeat(depth)} } }`);
  expect(compile(tree, nested(3))).not.toBeNull();
  expect(compile(tree, nested(18))).toBeNull();
});

test('a variable whose type holds itself is not compiled', () => {
  let fieldsRead = 0;
  const filters = buildSchema('input Filter { not: Filter } type Query { count(filter: Filter): Int }');
  const filter: any = filters.getType('Filter');
  const fields = filter.getFields();
  filter.getFields = () => (fieldsRead++, fields);
  expect(compile(filters, parse('query ($filter: Filter) { count(filter: $filter) }'))).toBeNull();
  // graphql-jit gives up too, but only once its stack overflows.
  expect(fieldsRead).toBeLessThan(10);
});
