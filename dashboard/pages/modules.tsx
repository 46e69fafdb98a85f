import type { ReactNode } from 'react';
import { NoMatch } from '../components/feedback.js';
import { Choices, FilterBar, useSearchText } from '../components/filters.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { NoModules } from './first-steps.js';
import { PublishButton } from './module-actions.js';
import { ModuleList } from './modules.generated.js';
import { moduleColumns } from './rows.js';

const ORDERS = {
  popular: { label: 'Popular', column: 'Downloads', descending: true, by: { orderBy: 'DOWNLOADS' } },
  newest: { label: 'Newest', column: 'Updated', descending: true, by: { orderBy: 'LATEST_RELEASE' } },
  name: { label: 'By name', column: 'Module', by: { orderBy: 'SLUG' } },
} as const;

const SEARCH_ORDERS = { best: { label: 'Best match', by: { orderBy: 'RANK' } }, ...ORDERS } as const;

export function ModulesPage(): ReactNode {
  const search = useSearchText();
  const orders = search ? SEARCH_ORDERS : ORDERS;
  return (
    <>
      <Heading title="Modules" actions={<PublishButton tone="primary" />}>
        The Puppet modules in this Forge.
      </Heading>
      <Card flush>
        <FilterBar label="Filter modules">
          <Choices parameter="sort" of={orders} />
        </FilterBar>
        <Paged
          query={ModuleList}
          variables={{ search }}
          orders={orders}
          pick={({ modules }) => modules}
          columns={moduleColumns}
          empty={search ? <NoMatch things="modules" /> : <NoModules />}
        />
      </Card>
    </>
  );
}
