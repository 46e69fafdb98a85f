import { limitExceeded } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';

const MAX_DEPTH = 10;
const MAX_PARTS = 300;
const MAX_FACTS = 10;
const MAX_LOOKUPS = 30;

/** The conditions that read another table, or every certname. */
const LOOKUPS = new Set(
  'path factSearch class classStartsWith resource module charm certificate hasCertificate certnameRegex anyRun'.split(
    ' ',
  ),
);

/** It goes into every input, since a certificate's filter may hold a node's again. */
export function checkSize(filter: object): void {
  let [parts, lookups] = [0, 0];
  function visit(input: object, depth: number): void {
    if (depth > MAX_DEPTH) throw limitExceeded(`A filter may nest at most ${MAX_DEPTH} levels deep.`);
    const given = Object.entries(input).filter(([, value]) => value != null);
    parts += Math.max(given.length, 1);
    if (parts > MAX_PARTS) throw limitExceeded(`A filter may have at most ${MAX_PARTS} parts.`);
    for (const [name, value] of given) {
      if (LOOKUPS.has(name) && ++lookups > MAX_LOOKUPS) {
        throw limitExceeded(
          `A filter may have at most ${MAX_LOOKUPS} tests of facts, classes, resources, runs, modules, charms, certificates and regular expressions.`,
        );
      }
      const values: unknown[] = [value].flat();
      if (name === 'facts' && values.length > MAX_FACTS)
        throw limitExceeded(`A filter may test at most ${MAX_FACTS} facts.`);
      const step = ['and', 'or', 'not', 'certificate'].includes(name) ? 1 : 0;
      if (name !== 'equals' && name !== 'oneOf')
        for (const inner of values.filter(isRecord)) visit(inner, depth + step);
    }
  }
  visit(filter, 0);
}
