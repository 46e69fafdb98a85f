import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Role } from '../../schema/generated/graph.js';
import { useQuery } from '../api/hooks.js';
import { Avatar, Tags } from '../components/badges.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { OutsideLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import type { Column } from '../components/table.js';
import { countOf, formatEnum, formatNumber } from '../format.js';
import { useSession } from '../shell/session.js';
import {
  type Account,
  AccountActions,
  AddMembership,
  EndMembership,
  NewAccountButtons,
} from './account-actions.js';
import {
  AccountArticles,
  AccountDetails,
  AccountList,
  type AccountListResult,
  AccountMembers,
  AccountOrganizations,
  AccountTotals,
} from './accounts.generated.js';
import { BundleList, CharmList } from './charms.generated.js';
import { NoArticles, NoCharms, NoModules } from './first-steps.js';
import { ModuleList } from './modules.generated.js';
import type { AccountRow } from './rows.generated.js';
import { accountColumns, articleColumns, bundleColumns, charmColumns, moduleColumns } from './rows.js';

function Roles({ roles }: { roles?: readonly Role[] | null }): ReactNode {
  return roles?.length ? <Tags tags={roles.map(formatEnum)} /> : <span className="muted">None</span>;
}

const adminColumns: Column<AccountListResult['accounts']['items'][number]>[] = [
  ...accountColumns.map((column) => ({ ...column, minor: column.kind !== 'wide' })),
  { label: 'Roles', cell: (account) => account.__typename === 'User' && <Roles roles={account.roles} /> },
  {
    label: 'Last used',
    cell: (account) => account.__typename === 'User' && <Time at={account.lastUsedAt} />,
  },
];

export function AccountsPage(): ReactNode {
  const { isAdmin } = useSession();
  const search = useSearchText();
  return (
    <>
      <Heading title="People" actions={isAdmin && <NewAccountButtons />}>
        Users, and the organizations that they publish under.
      </Heading>
      <Card flush>
        <FilterBar label="Filter by login" />
        <Paged
          query={AccountList}
          variables={{ search, isAdmin }}
          pick={({ accounts }) => accounts}
          columns={isAdmin ? adminColumns : accountColumns}
          empty={<NoMatch things="accounts" />}
        />
      </Card>
    </>
  );
}

export function AccountPage({ id }: { id: string }): ReactNode {
  const managed = useSession().actsFor(id);
  return (
    <Loaded result={useQuery(AccountDetails, { login: id, managed })}>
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
        actions={<AccountActions account={account} />}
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
            {account.__typename === 'User' && account.roles && <Access user={account} />}
            <Totals login={login} />
          </>
        }
      >
        <AccountTabs account={account} />
      </Columns>
    </>
  );
}

function Access({ user }: { user: Extract<Account, { __typename: 'User' }> }): ReactNode {
  const { isAdmin } = useSession();
  return (
    <Card
      title="Access"
      aside={
        isAdmin && <Link href={`/audit?actor=${encodeURIComponent(`user:${user.login}`)}`}>Audit trail</Link>
      }
    >
      <Details
        of={{
          Roles: <Roles roles={user.roles} />,
          Email: user.email,
          'Last used': <Time at={user.lastUsedAt} />,
        }}
      />
    </Card>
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
  const noMembership = <Empty title="No memberships">An admin adds them.</Empty>;
  const ending: Column<AccountRow> = {
    label: 'Actions',
    kind: 'number',
    cell: (other) => (
      <EndMembership login={isUser ? login : other.login} organization={isUser ? other.login : login} />
    ),
  };
  const membershipColumns = [
    ...accountColumns.filter(({ label }) => label === 'Account'),
    ...(useSession().actsFor(login) ? [ending] : []),
  ];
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
          <>
            <AddMembership login={login} />
            <Paged
              query={AccountOrganizations}
              variables={{ login }}
              pick={({ user }) => (user?.__typename === 'User' ? user.organizations : null)}
              columns={membershipColumns}
              empty={noMembership}
            />
          </>
        ),
        Members: !isUser && (
          <>
            <AddMembership organization={login} />
            <Paged
              query={AccountMembers}
              variables={{ login }}
              pick={({ organization }) => organization?.members}
              columns={membershipColumns}
              empty={noMembership}
            />
          </>
        ),
      }}
    />
  );
}
