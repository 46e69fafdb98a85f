import { buildSchema } from 'graphql';
import { expect, test } from 'vitest';
import { attachScalars } from '../../platform/graph/build-schema.js';
import { DocumentCache } from '../../platform/graph/document-cache.js';

const schema = buildSchema(`
  scalar JSON
  scalar DateTime
  input Filter { name: String, strict: Boolean! = true, tags: [String!] }
  type Query { echo(flag: Boolean! = true, size: Int = 20, filter: Filter, extra: JSON, at: DateTime, ids: [ID!]): String }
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
