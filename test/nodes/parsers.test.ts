import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PublicError } from '../../platform/errors.js';
import { charmIdsInFact, charmNameOf } from '../../subgraphs/nodes/rules/charm-ids.js';
import { parseFactPath, spellKey } from '../../subgraphs/nodes/rules/fact-paths.js';
import { parseFacts } from '../../subgraphs/nodes/formats/facts.js';
import { membersOf, parseKeepingDigits } from '../../platform/json-text.js';
import { parseReport } from '../../subgraphs/nodes/formats/run-reports.js';

const SEEDED = { seed: 2, numRuns: 300 };
const syntaxHeavy = fc.string({ unit: fc.constantFrom(...'"\\.,:{}[]~/-a1 \n\0'.split(''), '\ud800', '😀') });
const values = fc.oneof(fc.jsonValue(), syntaxHeavy, fc.dictionary(syntaxHeavy, fc.array(syntaxHeavy)));

/** Fails only if `work` throws something that would be a 500. */
function refusesPolitely(work: () => unknown) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(PublicError);
  }
}

test("an object's members are cut out as they were written", () => {
  fc.assert(
    fc.property(fc.dictionary(syntaxHeavy, values), fc.nat(3), (object, indent) => {
      const text = JSON.stringify(object, null, indent);
      const members = [...membersOf(text)].map(([key, member]) => [key, JSON.parse(member)]);
      expect(Object.fromEntries(members)).toEqual(JSON.parse(text));
    }),
    SEEDED,
  );
  expect(membersOf('{"a": 1, "\\u0061" : 1.0 }')).toEqual(new Map([['a', '1.0']]));
});

test('only integers that a number cannot hold become strings', () => {
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 54n), 2n ** 54n), syntaxHeavy, (integer, text) => {
      const decoy = `${text}:${integer}`;
      const safe = Number.isSafeInteger(Number(integer));
      expect(parseKeepingDigits(`[${JSON.stringify(decoy)}, ${integer}, ${integer}.5]`)).toEqual([
        decoy,
        safe ? Number(integer) : String(integer),
        Number(`${integer}.5`),
      ]);
    }),
    SEEDED,
  );
});

test('any keys can be written as a path and read back', () => {
  fc.assert(
    fc.property(fc.array(syntaxHeavy, { minLength: 1 }), syntaxHeavy, (keys, junk) => {
      expect(parseFactPath(keys.map(spellKey).join('.'))).toEqual(keys);
      refusesPolitely(() => parseFactPath(junk));
    }),
    SEEDED,
  );
});

test('no generated facts or report crash their parser', () => {
  const inside = (...keys: string[]) => fc.dictionary(fc.constantFrom(...keys), values);
  const status = inside('title', 'line', 'containment_path', 'tags', 'changed', 'events');
  const report = fc.oneof(
    inside('time', 'status', 'environment', 'logs', 'metrics', 'configuration_version'),
    fc.record({
      resource_statuses: fc.dictionary(syntaxHeavy, status),
      logs: fc.array(inside('level', 'time', 'line')),
    }),
  );
  fc.assert(
    fc.property(inside('juju_charms', 'os', '__proto__'), values, report, (facts, timestamp, fields) => {
      refusesPolitely(() => parseFacts(JSON.stringify({ name: 'n', values: facts, timestamp }), 'n'));
      refusesPolitely(() => parseReport(JSON.stringify({ ...fields, host: 'n' }), 'n'));
    }),
    SEEDED,
  );
});

test.each([
  ['mysql', { ownerKey: '', name: 'mysql', series: null, revision: null }],
  ['cs:trusty/juju-gui-12', { ownerKey: '', name: 'juju-gui', series: 'trusty', revision: 12 }],
  ['cs:~Alice/web2', { ownerKey: 'alice', name: 'web2', series: null, revision: null }],
  [
    '~alice/development/trusty/k8s-2node-0',
    { ownerKey: 'alice', name: 'k8s-2node', series: 'trusty', revision: 0 },
  ],
  ['local:trusty/web-0', null],
  ['~alice', null],
])('the charm id %s names %j', (id, expected) => {
  expect(charmNameOf(id)).toEqual(expected && { ...expected, charmKey: id.replace('cs:', '') });
});

test('the juju_charms fact may be an array or one string', () => {
  expect(charmIdsInFact(['cs:a', 3, null, 'cs:b', 'cs:a'])).toEqual(['cs:a', 'cs:b']);
  for (const text of [' cs:a, cs:b\r\n', 'cs:a;cs:b', '"cs:a,cs:b"', '["cs:a", "cs:b"]', "['cs:a','cs:b']"]) {
    expect(charmIdsInFact(text), text).toEqual(['cs:a', 'cs:b']);
  }
});
