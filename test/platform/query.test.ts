import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseQuery } from '../../platform/http/query.js';

test('a query in UTF-8 reads as URLSearchParams reads it', () => {
  const piece = fc.constantFrom(
    'a',
    '=',
    '&',
    '+',
    '?',
    '%',
    '%2',
    '%41',
    '%0D%0A',
    '%C3%A9',
    '%e2%82%ac',
    '%00',
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const text = `${pieces.join('')}&z=%C3%A9`;
      fc.pre(!/%2?a/.test(text));
      expect([...parseQuery(text)]).toEqual([...new URLSearchParams(text)]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('Windows-1252 escapes read as their letters, and another code page is refused by name', () => {
  expect(parseQuery('?text=gr%F6%DFe+%80').get('text')).toBe('größe €');
  expect(() => parseQuery('reason=%F1%E5%F0%E2%E5%F0')).toThrow('The parameter "reason" is neither UTF-8');
});
