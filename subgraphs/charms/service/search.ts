import { And, LessThan, MoreThanOrEqual } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import type { SortKey } from '../../../platform/database/pager.js';
import {
  type Condition,
  Sql,
  allOf,
  anyOf,
  contains,
  endsWith,
  isIn,
  joinSql,
  limit,
  sql,
} from '../../../platform/database/sql.js';
import { limitExceeded } from '../../../platform/errors.js';
import type { Page } from '../../../platform/paging.js';
import { isLongerThan } from '../../../platform/text.js';
import type {
  CharmSearchFilter,
  CharmStoreOrder,
  QuerycharmStoreSearchArgs,
} from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type TermRow, entries, revisions, searchTexts, terms } from '../entities.js';
import { foldTag } from '../formats/metadata.js';
import type { Revision } from '../rules/resolution.js';
import { wordsOf } from '../rules/search-text.js';
import { BUNDLE_SERIES, MULTI_SERIES } from '../rules/series.js';
import { charmSettings } from '../settings.js';
import { requireStoreAccess } from './access.js';
import { BY_NAME, revisionQuery, viewsOf } from './revision-lists.js';

const MAX_TEXT_LENGTH = 500;
const MAX_WORDS = 12;
const MAX_FILTER_TERMS = 100;
const MIN_FRAGMENT_LENGTH = 3;
const FEW_MATCHES = 500;

const ORDERS: Record<CharmStoreOrder, SortKey> = {
  NAME: [revisions.name, 'ASC'],
  NAME_REVERSED: [revisions.name, 'DESC'],
  OWNER: [entries.ownerKey, 'ASC'],
  OWNER_REVERSED: [entries.ownerKey, 'DESC'],
  SERIES: [revisions.series, 'ASC'],
  SERIES_REVERSED: [revisions.series, 'DESC'],
  DOWNLOADS: [entries.downloads, 'DESC'],
  DOWNLOADS_REVERSED: [entries.downloads, 'ASC'],
  PROMULGATED: [entries.promulgated, 'DESC'],
  PROMULGATED_REVERSED: [entries.promulgated, 'ASC'],
  RECENTLY_PUBLISHED: [revisions.publishedAt, 'DESC'],
  RECENTLY_PUBLISHED_REVERSED: [revisions.publishedAt, 'ASC'],
};

const splitOnSpaces = (text: string): string[] => text.split(/\s+/).filter(Boolean);

/** Scripts that put no spaces between words can match anywhere; others match from the start of a word. */
function hasWords(column: Sql, text: string, match: 'whole' | 'start'): Sql {
  const words = wordsOf(text);
  if (words === '') return anyOf([]);
  if (/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u.test(words)) return contains(column, words);
  return contains(column, match === 'whole' ? ` ${words} ` : ` ${words}`);
}

/** The weight of the best field that holds the word; 0 if none does. */
function weightOf(word: string): Sql {
  const fragment = word.length >= MIN_FRAGMENT_LENGTH;
  const { searchKey, labelWords, interfaceWords, summaryWords, descriptionWords, readmeWords } = searchTexts;
  const inProse = [summaryWords, descriptionWords, readmeWords].map((column) =>
    hasWords(column, word, fragment ? 'start' : 'whole'),
  );
  return sql`CASE WHEN ${endsWith(searchKey, `/${word}`)} THEN 10
    WHEN ${anyOf([fragment && contains(searchKey, word)])} THEN 8
    WHEN ${hasWords(labelWords, word, 'whole')} THEN 5
    WHEN ${hasWords(interfaceWords, word, 'whole')} THEN 3
    WHEN ${anyOf(inProse)} THEN 1 ELSE 0 END`;
}

/** Whole numbers only, and below 2^53, so that both engines give the same order. */
function scoreOf(context: Context, weight: Sql): Sql {
  const preference = [BUNDLE_SERIES, MULTI_SERIES, ...context.settings.of(charmSettings).charmSeries];
  const factors = preference
    .slice(0, 50)
    .map((series, rank) => sql`WHEN ${series} THEN ${new Sql(String(11_255 - 5 * rank))}`);
  return sql`((${weight}) * (4 + ${entries.promulgated}) * ${entries.popularity}
    * CASE ${revisions.series} ${joinSql(factors, ' ')} ELSE 11000 END)`;
}

function hasTerms(facet: TermRow['facet'], value: string): Sql {
  const all = splitOnSpaces(facet === 'TAG' ? foldTag(value) : value).map(
    (term) =>
      sql`${revisions.id} IN (SELECT ${terms.revisionId} FROM ${terms} WHERE ${matching(terms, { facet, term })})`,
  );
  return allOf(all);
}

function filterConditions(filter: CharmSearchFilter): Condition[] {
  const given = Object.values(filter).flatMap((values) => (Array.isArray(values) ? values : []));
  if (given.length + splitOnSpaces(given.join(' ')).length > 2 * MAX_FILTER_TERMS)
    throw limitExceeded(`A search may have at most ${MAX_FILTER_TERMS} filter words.`);
  const either = (values: readonly string[] | null | undefined, test: (value: string) => Sql): Condition =>
    values != null && anyOf(values.map(test));
  return [
    filter.kinds && isIn(entries.kind, filter.kinds),
    filter.names && isIn(revisions.name, filter.names),
    either(filter.owners, (owner) =>
      matching(entries, owner === '' ? { promulgated: true } : { ownerKey: loginKey(owner) }),
    ),
    filter.promulgated != null && matching(entries, { promulgated: filter.promulgated }),
    either(filter.series, (value) => hasTerms('SERIES', value)),
    either(filter.tags, (value) => hasTerms('TAG', value)),
    either(filter.provides, (value) => hasTerms('PROVIDES', value)),
    either(filter.requires, (value) => hasTerms('REQUIRES', value)),
    either(filter.summaries, (phrase) => hasWords(searchTexts.summaryWords, phrase, 'whole')),
    either(filter.descriptions, (phrase) => hasWords(searchTexts.descriptionWords, phrase, 'whole')),
  ];
}

/**
 * One pass over the narrow table of words usually leaves a few revisions. Told to join it, either engine may
 * instead seek in it once for every listed revision, which takes several times as long.
 */
async function matchingRevisions({ database }: Context, matches: Sql): Promise<Sql> {
  const found = await database.select(
    { revisionId: searchTexts.revisionId },
    sql`FROM ${searchTexts} WHERE ${matches} ${limit(FEW_MATCHES + 1, 0)}`,
  );
  const ids = found.map(({ revisionId }) => revisionId);
  return ids.length > FEW_MATCHES ? matches : isIn(searchTexts.revisionId, ids);
}

/** What the text demands of a result, and the weight that it gives one. */
async function textMatch(
  context: Context,
  text: string,
  autocomplete: boolean,
): Promise<{ condition: Sql; weight: Sql }> {
  if (isLongerThan(text, MAX_TEXT_LENGTH))
    throw limitExceeded(`Search text may have at most ${MAX_TEXT_LENGTH} characters.`);
  if (autocomplete) {
    // A range, so that the index on names serves it. Every character of a name sorts before "~".
    const condition = matching(revisions, { name: And(MoreThanOrEqual(text), LessThan(`${text}~`)) });
    return { condition, weight: sql`CASE WHEN ${revisions.name} = ${text} THEN 10 ELSE 8 END` };
  }
  const words = [...new Set(splitOnSpaces(text))];
  if (words.length > MAX_WORDS) throw limitExceeded(`Search text may have at most ${MAX_WORDS} words.`);
  const weights = words.map(weightOf);
  const matches = allOf(weights.map((weight) => sql`${weight} > 0`));
  return { condition: await matchingRevisions(context, matches), weight: joinSql(weights, ' + ') };
}

export async function search(context: Context, request: QuerycharmStoreSearchArgs): Promise<Page<Revision>> {
  requireStoreAccess(context);
  const filter = request.filter ?? {};
  const text = filter.search?.trim().toLowerCase();
  const match = text ? await textMatch(context, text, filter.autocomplete ?? false) : null;
  const sorts = new Map<Sql, SortKey>();
  for (const order of request.orderBy ?? []) {
    const [column] = ORDERS[order];
    if (!sorts.has(column)) sorts.set(column, ORDERS[order]);
  }
  const ranking: SortKey[] = match && sorts.size === 0 ? [[scoreOf(context, match.weight), 'DESC']] : [];
  const readsWords =
    (match && !filter.autocomplete) || filter.summaries?.length || filter.descriptions?.length;
  const query = revisionQuery(
    context,
    'PUBLISHED',
    [matching(revisions, { listed: true }), ...filterConditions(filter), match?.condition],
    [...sorts.values(), ...ranking, ...BY_NAME],
    readsWords ? [innerJoin(searchTexts, { revisionId: revisions.id })] : [],
  );
  return viewsOf(context.pager.list(query, request), 'PUBLISHED', true);
}
