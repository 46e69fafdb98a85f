import type { ReactNode } from 'react';
import { useQuery } from '../api/hooks.js';
import { Avatar } from '../components/badges.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { OutsideLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { countOf, formatNumber } from '../format.js';
import { useSession } from '../shell/session.js';
import {
  AccountArticles,
  AccountDetails,
  type AccountDetailsResult,
  AccountList,
  AccountMembers,
  AccountOrganizations,
  AccountTotals,
} from './accounts.generated.js';
import { BundleList, CharmList } from './charms.generated.js';
import { NoArticles, NoCharms, NoModules } from './first-steps.js';
import { ModuleList } from './modules.generated.js';
import { accountColumns, articleColumns, bundleColumns, charmColumns, moduleColumns } from './rows.js';

type Account = NonNullable<AccountDetailsResult['user']>;

export function AccountsPage(): ReactNode {
  const search = useSearchText();
  return (
    <>
      <Heading title="People">Users, and the organizations that they publish under.</Heading>
      <Card flush>
        <FilterBar label="Filter by login" />
        <Paged
          query={AccountList}
          variables={{ search }}
          pick={({ accounts }) => accounts}
          columns={accountColumns}
          empty={<NoMatch things="accounts" />}
        />
      </Card>
    </>
  );
}

export function AccountPage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(AccountDetails, { login: id })}>
      {({ user }) =>
        user ? <AccountView account={user} /> : <Missing what={`account ${id}`} list="/users" />
      }
    </Loaded>
  );
}

function AccountView({ account }: { account: Account }): ReactNode {
  const { login } = account;
  return (
    <>
      <Heading
        title={account.displayName ?? login}
        parent={['People', '/users']}
        picture={<Avatar login={login} />}
        badges={<span className="tag">{account.__typename}</span>}
      >
        {account.description}
      </Heading>
      <Columns
        side={
          <>
            <Card title="About">
              <Details
                of={{
                  Login: login,
                  Company: account.company,
                  Location: account.location,
                  Website: account.websiteUrl && <OutsideLink url={account.websiteUrl} />,
                  Joined: <Time at={account.createdAt} />,
                }}
              />
            </Card>
            <Totals login={login} />
          </>
        }
      >
        <AccountTabs account={account} />
      </Columns>
    </>
  );
}

function Totals({ login }: { login: string }): ReactNode {
  const { readsFleet } = useSession();
  return (
    <Card title="Published">
      <Loaded result={useQuery(AccountTotals, { login, readsFleet })}>
        {({ user }) =>
          user && (
            <Details
              of={{
                Modules: user.modules?.totalCount,
                Charms: user.charms?.totalCount,
                Bundles: user.bundles?.totalCount,
                Downloads:
                  user.moduleDownloads !== null &&
                  user.charmDownloads !== null &&
                  formatNumber(user.moduleDownloads + user.charmDownloads),
                'Used by': user.usedBy && countOf(user.usedBy.totalCount, 'node'),
              }}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

function AccountTabs({ account: { login, __typename } }: { account: Account }): ReactNode {
  const isUser = __typename === 'User';
  const noMembership = <Empty title="No memberships">An admin adds them with the addMember mutation.</Empty>;
  return (
    <Tabs
      panels={{
        Modules: (
          <Paged
            query={ModuleList}
            variables={{ owner: login, orderBy: 'SLUG' }}
            pick={({ modules }) => modules}
            columns={moduleColumns}
            empty={<NoModules />}
          />
        ),
        Charms: (
          <Paged
            query={CharmList}
            variables={{ owner: login }}
            pick={({ charms }) => charms}
            columns={charmColumns}
            empty={<NoCharms kind="charm" />}
          />
        ),
        Bundles: (
          <Paged
            query={BundleList}
            variables={{ owner: login }}
            pick={({ bundles }) => bundles}
            columns={bundleColumns}
            empty={<NoCharms kind="bundle" />}
          />
        ),
        Articles: isUser && (
          <Paged
            query={AccountArticles}
            variables={{ login }}
            pick={({ user }) => user?.articles}
            columns={articleColumns}
            empty={<NoArticles />}
          />
        ),
        Organizations: isUser && (
          <Paged
            query={AccountOrganizations}
            variables={{ login }}
            pick={({ user }) => (user?.__typename === 'User' ? user.organizations : null)}
            columns={accountColumns}
            empty={noMembership}
          />
        ),
        Members: !isUser && (
          <Paged
            query={AccountMembers}
            variables={{ login }}
            pick={({ organization }) => organization?.members}
            columns={accountColumns}
            empty={noMembership}
          />
        ),
      }}
    />
  );
}
