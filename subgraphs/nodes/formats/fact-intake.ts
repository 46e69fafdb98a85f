// From the text of a node's facts to what is stored of them. Large ones are worked on in another thread.
import { deflateSync, inflateSync } from 'node:zlib';
import { Thread } from '../../../platform/thread.js';
import { type Differences, factDifferences } from '../history/differences.js';
import { LARGE_DOCUMENT } from './documents.js';
import { CAPPED, type IndexedFact, difference, indexFacts } from './fact-index.js';
import { type Facts, parseFactValues, parseFacts } from './facts.js';

export { parseFacts };

/** A few milliseconds of work. */
const ROWS_PER_SLICE = 1000;

/** Rows to take out of the index, and to put in. */
export interface IndexSlice {
  stale: IndexedFact[];
  fresh: IndexedFact[];
}

export interface FactChanges {
  /** One slice, or several in their stored form, which also crosses threads far faster than objects do. */
  index: IndexSlice | Uint8Array[];
  capped: boolean;
  history: Differences;
}

const thread = new Thread(import.meta.url);

export function packSlice(slice: IndexSlice): Uint8Array {
  return deflateSync(JSON.stringify(slice), { level: 1 });
}

export function unpackSlice(packed: Uint8Array): IndexSlice {
  return JSON.parse(inflateSync(packed).toString()) as IndexSlice;
}

function inSlices({ stale, fresh }: IndexSlice): FactChanges['index'] {
  if (stale.length + fresh.length <= ROWS_PER_SLICE) return { stale, fresh };
  // In the order of the primary key, so that a slice touches few pages, and a changed value is never missing for long.
  const all = [...stale, ...fresh].sort((left, right) =>
    left.path < right.path ? -1 : Number(left.path > right.path),
  );
  const isStale = new Set(stale);
  return Array.from({ length: Math.ceil(all.length / ROWS_PER_SLICE) }, (_, position) => {
    const facts = all.slice(position * ROWS_PER_SLICE, (position + 1) * ROWS_PER_SLICE);
    return packSlice({
      stale: facts.filter((fact) => isStale.has(fact)),
      fresh: facts.filter((fact) => !isStale.has(fact)),
    });
  });
}

export function compareFacts(
  earlierJson: string,
  wantedJson: string,
  volatileFacts: readonly string[],
): FactChanges {
  const [earlierValues, wantedValues] = [parseFactValues(earlierJson), parseFactValues(wantedJson)];
  const [earlier, wanted] = [indexFacts(earlierValues), indexFacts(wantedValues)];
  return {
    index: inSlices({ stale: difference(earlier, wanted), fresh: difference(wanted, earlier) }),
    capped: wanted.has(CAPPED.path),
    history: factDifferences(earlierValues, wantedValues, volatileFacts),
  };
}

export async function readFacts(text: string, certname: string): Promise<Facts> {
  return text.length < LARGE_DOCUMENT ? parseFacts(text, certname) : thread.run(parseFacts, text, certname);
}

export async function factChanges(
  earlierJson: string,
  wantedJson: string,
  volatileFacts: readonly string[],
): Promise<FactChanges> {
  return Math.max(earlierJson.length, wantedJson.length) < LARGE_DOCUMENT
    ? compareFacts(earlierJson, wantedJson, volatileFacts)
    : thread.run(compareFacts, earlierJson, wantedJson, volatileFacts);
}
