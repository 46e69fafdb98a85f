import type { ReactNode } from 'react';
import { NoMatch } from '../components/feedback.js';
import { Choices, FilterBar, useChoice, useSearchText } from '../components/filters.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { NoModules } from './first-steps.js';
import { ModuleList } from './modules.generated.js';
import { moduleColumns } from './rows.js';

const ORDERS = {
  popular: { label: 'Popular', orderBy: 'RANK' },
  newest: { label: 'Newest', orderBy: 'LATEST_RELEASE' },
  name: { label: 'By name', orderBy: 'SLUG' },
} as const;

export function ModulesPage(): ReactNode {
  const search = useSearchText();
  const { orderBy } = ORDERS[useChoice('sort', ORDERS)];
  return (
    <>
      <Heading title="Modules">The Puppet modules in this Forge.</Heading>
      <Card flush>
        <FilterBar label="Filter modules">
          <Choices parameter="sort" of={ORDERS} />
        </FilterBar>
        <Paged
          query={ModuleList}
          variables={{ search, orderBy }}
          pick={({ modules }) => modules}
          columns={moduleColumns}
          empty={search ? <NoMatch things="modules" /> : <NoModules />}
        />
      </Card>
    </>
  );
}
