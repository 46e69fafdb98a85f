import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { CharmKind } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { SvgImage } from '../components/badges.js';
import { NoMatch } from '../components/feedback.js';
import { Choices, FilterBar, useSearchText } from '../components/filters.js';
import { AccountLink } from '../components/links.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { type Column, Described } from '../components/table.js';
import {
  BundleList,
  CharmList,
  CharmStoreMatches,
  type CharmStoreMatchesResult,
} from './charms.generated.js';
import { NoCharms } from './first-steps.js';
import { bundleColumns, charmColumns } from './rows.js';

const ORDERS = {
  popular: { label: 'Popular', column: 'Downloads', descending: true, by: { sort: 'DOWNLOADS' } },
  newest: { label: 'Newest', column: 'Updated', descending: true, by: { sort: 'UPDATED' } },
  name: { label: 'By name', column: 'Name', by: { sort: 'NAME' } },
} as const;

export const charmMatchColumns: Column<CharmStoreMatchesResult['charmStoreSearch']['items'][number]>[] = [
  {
    label: 'Name',
    kind: 'wide',
    cell: (match) => {
      const isCharm = match.__typename === 'CharmRevision';
      return (
        <Described
          text={match.summary}
          picture={isCharm && <SvgImage svg={match.iconSvg} alt="" className="charm-icon" />}
        >
          <Link href={paths[isCharm ? 'charm' : 'bundle'](match.entry.slug)}>{match.name}</Link>
        </Described>
      );
    },
  },
  { label: 'Id', minor: true, cell: ({ id }) => <code className="muted">{id}</code> },
  { label: 'Owner', cell: ({ owner }) => <AccountLink account={owner} /> },
];

/** The whole list in a chosen order, or the matches for some text, best first. */
function StoreList({
  kind,
  things,
  children,
}: {
  kind: CharmKind;
  things: string;
  children: ReactNode;
}): ReactNode {
  const text = useSearchText();
  return (
    <Card flush>
      <FilterBar label={`Filter ${things}`}>{!text && <Choices parameter="sort" of={ORDERS} />}</FilterBar>
      {text ? (
        <Paged
          key="matches"
          query={CharmStoreMatches}
          variables={{ text, kinds: [kind] }}
          pick={({ charmStoreSearch }) => charmStoreSearch}
          columns={charmMatchColumns}
          empty={<NoMatch things={things} />}
        />
      ) : (
        children
      )}
    </Card>
  );
}

export function CharmsPage(): ReactNode {
  return (
    <>
      <Heading title="Charms">The Juju charms in this store.</Heading>
      <StoreList kind="CHARM" things="charms">
        <Paged
          query={CharmList}
          variables={{}}
          orders={ORDERS}
          pick={({ charms }) => charms}
          columns={charmColumns}
          empty={<NoCharms kind="charm" />}
        />
      </StoreList>
    </>
  );
}

export function BundlesPage(): ReactNode {
  return (
    <>
      <Heading title="Bundles">Sets of charms that deploy together.</Heading>
      <StoreList kind="BUNDLE" things="bundles">
        <Paged
          query={BundleList}
          variables={{}}
          orders={ORDERS}
          pick={({ bundles }) => bundles}
          columns={bundleColumns}
          empty={<NoCharms kind="bundle" />}
        />
      </StoreList>
    </>
  );
}
