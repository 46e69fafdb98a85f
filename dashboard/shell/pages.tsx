import { type ComponentType, Fragment, type ReactNode, Suspense, lazy } from 'react';
import { Link, Route, Switch } from 'wouter';
import { readSegment } from '../address.js';
import { Empty, Placeholder } from '../components/feedback.js';
import { Live } from '../components/live.js';
import { AccountPage, AccountsPage } from '../pages/accounts.js';
import { ApisPage } from '../pages/apis.js';
import { EditArticlePage, NewArticlePage } from '../pages/article-editor.js';
import { ArticlePage, ArticlesPage } from '../pages/articles.js';
import { AuditPage } from '../pages/audit.js';
import { BundlePage } from '../pages/bundle.js';
import { CertificatePage } from '../pages/certificate.js';
import { CertificatesPage } from '../pages/certificates.js';
import { CharmPage } from '../pages/charm.js';
import { BundlesPage, CharmsPage } from '../pages/charms.js';
import { ComparisonPage } from '../pages/environments-comparison.js';
import { EnvironmentPage, EnvironmentsPage } from '../pages/environments.js';
import { FailuresPage } from '../pages/failures.js';
import { ModulePage } from '../pages/module.js';
import { ModulesPage } from '../pages/modules.js';
import { NodePage } from '../pages/node.js';
import { NodesPage } from '../pages/nodes.js';
import { OverviewPage } from '../pages/overview.js';
import { ReportPage, ReportsPage } from '../pages/reports.js';
import { RunPage } from '../pages/run.js';
import { RunsPage } from '../pages/runs.js';
import { SearchPage } from '../pages/search.js';
import { TokensPage } from '../pages/tokens.js';
import { ForAdmins, ForFleetReaders, ForUsers } from './guards.js';
import { SignInPage } from './sign-in.js';

const GraphiqlPage = lazy(() => import('../pages/graphiql.js'));

/** A page gets the part of its path that names its subject as `id`. */
const PAGES: [
  pattern: string,
  page: ComponentType<{ id: string }>,
  guard?: ComponentType<{ children: ReactNode }>,
][] = [
  ['/', OverviewPage, Live],
  ['/sign-in', SignInPage],
  ['/search', SearchPage],
  ['/modules', ModulesPage],
  ['/modules/:id', ModulePage],
  ['/charms', CharmsPage],
  ['/charms/:owner/:id', CharmPage],
  ['/bundles', BundlesPage],
  ['/bundles/:owner/:id', BundlePage],
  ['/articles', ArticlesPage],
  ['/articles/new', NewArticlePage, ForUsers],
  ['/articles/:id', ArticlePage],
  ['/articles/:id/edit', EditArticlePage, ForUsers],
  ['/users', AccountsPage],
  ['/users/:id', AccountPage],
  ['/graphiql', GraphiqlPage],
  ['/apis', ApisPage],
  ['/nodes', NodesPage, ForFleetReaders],
  ['/nodes/:id', NodePage, ForFleetReaders],
  ['/failures', FailuresPage, ForFleetReaders],
  ['/runs', RunsPage, ForFleetReaders],
  ['/runs/:id', RunPage, ForFleetReaders],
  ['/certificates', CertificatesPage, ForFleetReaders],
  ['/certificates/:id', CertificatePage, ForFleetReaders],
  ['/environments', EnvironmentsPage, ForFleetReaders],
  ['/environments/:id', EnvironmentPage, ForFleetReaders],
  ['/environments/:id/compare', ComparisonPage, ForFleetReaders],
  ['/reports', ReportsPage, ForUsers],
  ['/reports/:id', ReportPage, ForUsers],
  ['/tokens', TokensPage, ForUsers],
  ['/audit', AuditPage, ForAdmins],
];

export function Pages(): ReactNode {
  return (
    <Suspense fallback={<Placeholder />}>
      <Switch>
        {PAGES.map(([pattern, Page, Guard = Fragment]) => (
          <Route<{ owner?: string; id?: string }> key={pattern} path={pattern}>
            {({ owner, id = '' }) => (
              <Guard>
                <Page id={readSegment(owner ? `~${owner}/${id}` : id)} />
              </Guard>
            )}
          </Route>
        ))}
        <Route>
          <title>No such page · fleetgraph</title>
          <Empty title="There is no such page">
            Try the search above, or go to the <Link href="/">overview</Link>.
          </Empty>
        </Route>
      </Switch>
    </Suspense>
  );
}
