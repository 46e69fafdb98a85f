import { withFilter } from '../../../platform/graph/arguments.js';
import type {
  CharmSearchField,
  CharmStoreOrder,
  QuerycharmStoreSearchArgs,
  QuerysearchCharmStoreArgs,
} from '../../../schema/generated/charms.js';

const ORDERS: Record<CharmSearchField, [ascending: CharmStoreOrder, descending: CharmStoreOrder]> = {
  NAME: ['NAME', 'NAME_REVERSED'],
  OWNER: ['OWNER', 'OWNER_REVERSED'],
  SERIES: ['SERIES', 'SERIES_REVERSED'],
  DOWNLOADS: ['DOWNLOADS_REVERSED', 'DOWNLOADS'],
  PROMULGATED: ['PROMULGATED_REVERSED', 'PROMULGATED'],
  PUBLISHED_AT: ['RECENTLY_PUBLISHED_REVERSED', 'RECENTLY_PUBLISHED'],
};

/** The deprecated `searchCharmStore` in the terms of `charmStoreSearch`. It took an empty list for no condition. */
export function fromOlderSearch({
  text,
  autocomplete,
  filter,
  orderBy,
  ...page
}: QuerysearchCharmStoreArgs): QuerycharmStoreSearchArgs {
  const conditions = Object.entries(withFilter({ filter, search: text, autocomplete: autocomplete || null }));
  return {
    ...page,
    filter: Object.fromEntries(conditions.filter(([, value]) => !Array.isArray(value) || value.length > 0)),
    orderBy: orderBy?.map(({ field, descending }) => ORDERS[field][descending ? 1 : 0]),
  };
}
