import type { RevisionRow, SearchRow } from '../entities.js';
import type { Contents } from '../formats/archive.js';

const MAX_INDEXED_CHARACTERS = 10_000;

/** Text as its lower-case words, so that neither case, punctuation nor line breaks affect a match. */
export function wordsOf(text: string): string {
  const words = text
    .slice(0, MAX_INDEXED_CHARACTERS)
    .normalize('NFKC')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu);
  return words?.join(' ') ?? '';
}

export function searchRowOf(
  { id, entryKey, supportedSeries: series }: RevisionRow,
  { metadata, bundle, readme }: Pick<Contents, 'metadata' | 'bundle' | 'readme'>,
): SearchRow {
  const padded = (...texts: string[]): string => ` ${wordsOf(texts.join(' '))} `;
  const offered = metadata?.relations.filter(({ role }) => role !== 'PEERS') ?? [];
  return {
    revisionId: id,
    searchKey: entryKey,
    labelWords: padded(...series, ...((metadata ?? bundle)?.tags ?? [])),
    interfaceWords: padded(offered.map((relation) => relation.interface).join(' ')),
    summaryWords: padded(metadata?.summary ?? ''),
    descriptionWords: padded((metadata ?? bundle)?.description ?? ''),
    readmeWords: padded((bundle && readme) ?? ''),
  };
}

/** ln(2 + downloads / 1,000,000), scaled so that one download still counts as a whole number. */
export function popularityOf(downloads: number): number {
  return Math.round(Math.log(2 + downloads / 1e6) * 1e7);
}
