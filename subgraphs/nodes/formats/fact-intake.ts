// From the text of a node's facts to what is stored of them. Large ones are worked on in another thread.
import { Thread } from '../../../platform/thread.js';
import { LARGE_DOCUMENT } from './documents.js';
import { CAPPED, type IndexedFact, difference, indexFacts } from './fact-index.js';
import { type Facts, parseFactValues, parseFacts } from './facts.js';

export { parseFacts };

// Both engines seek each alternative in the primary key, as long as there are not too many.
const ROWS_PER_DELETE = 100;
/** A few milliseconds of work, and far below either engine's limits for one statement. */
const ROWS_PER_INSERT = 500;

/** Each string is one statement's `IndexedFact[]` as JSON, which crosses threads far faster than objects do. */
export interface IndexChanges {
  stale: string[];
  fresh: string[];
  capped: boolean;
}

const thread = new Thread(import.meta.url);

function inBatches(facts: IndexedFact[], size: number): string[] {
  // In the order of the primary key, so that a statement touches few pages.
  facts.sort((left, right) => (left.path < right.path ? -1 : Number(left.path > right.path)));
  return Array.from({ length: Math.ceil(facts.length / size) }, (_, batch) =>
    JSON.stringify(facts.slice(batch * size, (batch + 1) * size)),
  );
}

export function compareFacts(earlierJson: string, wantedJson: string): IndexChanges {
  const earlier = indexFacts(parseFactValues(earlierJson));
  const wanted = indexFacts(parseFactValues(wantedJson));
  return {
    stale: inBatches(difference(earlier, wanted), ROWS_PER_DELETE),
    fresh: inBatches(difference(wanted, earlier), ROWS_PER_INSERT),
    capped: wanted.has(CAPPED.path),
  };
}

export async function readFacts(text: string, certname: string): Promise<Facts> {
  return text.length < LARGE_DOCUMENT ? parseFacts(text, certname) : thread.run(parseFacts, text, certname);
}

export async function indexChanges(earlierJson: string, wantedJson: string): Promise<IndexChanges> {
  return Math.max(earlierJson.length, wantedJson.length) < LARGE_DOCUMENT
    ? compareFacts(earlierJson, wantedJson)
    : thread.run(compareFacts, earlierJson, wantedJson);
}
