import fc from 'fast-check';
import { buildSchema, executeSync, validate } from 'graphql';
import { expect, test } from 'vitest';
import { FixedDocument } from '../../gateway/fixed-document.js';

const schema = buildSchema(`
  interface Part { name: String }
  type Bolt implements Part { name: String, size(unit: String): String }
  type Nut implements Part { name: String, mate: Part }
  type Query { parts(first: Int): [Part], recent(days: Int): [Part], named(ids: [ID]): [Part] }
`);

const bolt = { __typename: 'Bolt', name: 'bolt', size: ({ unit }) => `8 ${unit}` };
const rootValue = { parts: [bolt, { __typename: 'Nut', name: 'nut', mate: bolt }] };

const SOURCE = `
  query Parts($a: Boolean!, $b: Boolean! = true, $c: Boolean = false, $unit: String, $first: Int) {
    parts(first: $first) {
      ...Named @include(if: $a)
      ... on Bolt { size(unit: $unit) @skip(if: $b) @include(if: $a) }
      ... on Nut @skip(if: $c) { mate { ...Named @include(if: $b) ... on Bolt { size @include(if: $c) } } }
      ... @include(if: false) { never: name }
    }
  }
  fragment Named on Part { name ... on Nut { mate { label: name @skip(if: $c) } } }`;

test('a variant answers as the whole document does, whatever its switches', () => {
  const fixed = new FixedDocument(schema, SOURCE);
  const value = fc.constantFrom(true, false, true, false, undefined, null, 'yes');
  fc.assert(
    fc.property(fc.record({ a: value, b: value, c: value }), (switches) => {
      const variableValues = JSON.parse(JSON.stringify({ ...switches, unit: 'mm' }));
      const run = ({ document }) =>
        JSON.stringify(executeSync({ schema, document, rootValue, variableValues }));
      const variant = fixed.variantFor(variableValues);
      expect(validate(schema, variant.document)).toEqual([]);
      expect(run(variant)).toBe(run(fixed.whole));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a variant holds nothing that its switches leave out', () => {
  const { source } = new FixedDocument(schema, SOURCE).variantFor({ a: false, c: true });
  expect(source).not.toMatch(/\$[abc]|\$unit|Named|size|mate/);
});

test('the cost follows the page size from one run to the next', () => {
  const fixed = new FixedDocument(schema, SOURCE);
  const [one, hundred, again] = [1, 100, 1].map((first) => fixed.estimate({ first }).cost);
  expect(hundred).toBeCloseTo(one * 100);
  expect(again).toBe(one);
});

test('the cost follows a number of days, or of ids, too', () => {
  const fixed = new FixedDocument(
    schema,
    'query ($days: Int, $ids: [ID]) { recent(days: $days) { name } named(ids: $ids) { name } }',
  );
  const items = (days: number, ids: unknown) => Math.round(fixed.estimate({ days, ids }).cost / 1.1);
  expect([items(1, 'a'), items(30, 'a'), items(30, ['a', 'b', 'c'])]).toEqual([2, 31, 33]);
});
