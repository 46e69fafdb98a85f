import fc from 'fast-check';
import { expect, test } from 'vitest';
import { psonToJson } from '../../rest-compat/oregano/pson.js';

const SEEDED = { seed: 8, numRuns: 500 };

test('any bytes in a PSON string spoil neither the document nor its other strings', () => {
  const rawByte = fc.integer({ min: 0x20, max: 0xff }).filter((byte) => byte !== 0x22 && byte !== 0x5c);
  const property = fc.property(fc.string({ unit: 'grapheme' }), fc.array(rawByte), (text, raw) => {
    const pson = Buffer.concat([
      Buffer.from(`[${JSON.stringify(text)},"`),
      Buffer.from(raw),
      Buffer.from('"]'),
    ]);
    expect(JSON.parse(psonToJson(pson))).toEqual([text, expect.any(String)]);
  });
  fc.assert(property, SEEDED);
});
