import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { type Answer, ask } from '../api/client.js';
import { useLoad } from '../api/hooks.js';
import { Empty, Problem } from '../components/feedback.js';
import { useSearchText } from '../components/filters.js';
import { nodesLink } from '../components/links.js';
import { Loaded, needsSignIn } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { type Column, Table } from '../components/table.js';
import { countOf, formatNumber } from '../format.js';
import { useSession } from '../shell/session.js';
import { AccountList } from './accounts.generated.js';
import { ArticleList } from './articles.generated.js';
import { CertificateList } from './certificates.generated.js';
import { certificateColumns } from './certificates.js';
import { CharmStoreMatches } from './charms.generated.js';
import { charmMatchColumns } from './charms.js';
import { ModuleList } from './modules.generated.js';
import { NodeList } from './nodes.generated.js';
import { accountColumns, articleColumns, moduleColumns, nodeColumns } from './rows.js';
import { factMatchColumns, factMatches } from './search-facts.js';
import { NodesByFact } from './search.generated.js';

const FIRST_FEW = { first: 5, offset: 0 };

interface Section {
  title: string;
  /** The list that has all the matches. It gets the text as `q`, unless it has parameters already. */
  path: string;
  count: number;
  table?: ReactNode;
  error: Error | null;
}

/** One domain's matches. Its failure stays its own, so that the other domains still answer. */
async function section<Result, Row>(
  [title, path]: [string, string],
  asked: Promise<Answer<Result>>,
  pick: (data: Result) => { items: Row[]; totalCount: number } | null,
  columns: Column<Row>[],
): Promise<Section> {
  try {
    const { data, problem } = await asked;
    const { items = [], totalCount = 0 } = pick(data) ?? {};
    return {
      title,
      path,
      count: totalCount,
      table: <Table rows={items} columns={columns} />,
      error: problem,
    };
  } catch (error) {
    if (needsSignIn(error as Error)) throw error;
    return { title, path, count: 0, error: error as Error };
  }
}

async function searchEverything(search: string, readsFleet: boolean): Promise<Answer<Section[]>> {
  const byText = { search, ...FIRST_FEW };
  const byFilter = { filter: { search }, ...FIRST_FEW };
  const inStore = (place: [string, string], kind: 'CHARM' | 'BUNDLE'): Promise<Section> =>
    section(
      place,
      ask(CharmStoreMatches, { text: search, kinds: [kind], ...FIRST_FEW }),
      (data) => data.charmStoreSearch,
      charmMatchColumns,
    );
  const data = await Promise.all([
    section(['Modules', '/modules'], ask(ModuleList, byText), (data) => data.modules, moduleColumns),
    inStore(['Charms', '/charms'], 'CHARM'),
    inStore(['Bundles', '/bundles'], 'BUNDLE'),
    ...(readsFleet
      ? [
          section(['Nodes', '/nodes'], ask(NodeList, byFilter), (data) => data.nodes, nodeColumns),
          section(
            ['Nodes by fact', nodesLink({ factSearch: search })],
            ask(NodesByFact, { text: search, address: search.toLowerCase(), first: FIRST_FEW.first }),
            factMatches,
            factMatchColumns(search),
          ),
          section(
            ['Certificates', '/certificates'],
            ask(CertificateList, byFilter),
            (data) => data.certificates,
            certificateColumns,
          ),
        ]
      : []),
    section(['People', '/users'], ask(AccountList, byText), (data) => data.accounts, accountColumns),
    section(['Articles', '/articles'], ask(ArticleList, byText), (data) => data.articles, articleColumns),
  ]);
  return { data, problem: null };
}

export function SearchPage(): ReactNode {
  const search = useSearchText();
  return (
    <>
      <Heading title={search ? `Search for “${search}”` : 'Search'} />
      {search ? (
        <Matches search={search} />
      ) : (
        <Empty title="Type in the box above">
          It finds modules, charms, bundles, nodes, certificates, people and articles, and nodes by an address
          or any other fact.
        </Empty>
      )}
    </>
  );
}

function Matches({ search }: { search: string }): ReactNode {
  const { readsFleet } = useSession();
  const result = useLoad(['search', search], () => searchEverything(search, readsFleet), {
    keepPreviousData: true,
  });
  return (
    <Loaded result={result}>
      {(sections) => {
        const shown = sections.filter(({ count, error }) => count > 0 || error);
        if (shown.length === 0) {
          return (
            <Empty title="Nothing matches">
              Try fewer words.{' '}
              {!readsFleet && 'Nodes and certificates show only to those signed in with a role.'}
            </Empty>
          );
        }
        return shown.map(({ title, path, count, table, error }) => (
          <Card
            key={title}
            title={title}
            flush
            aside={
              count > FIRST_FEW.first ? (
                <Link href={path.includes('?') ? path : `${path}?q=${encodeURIComponent(search)}`}>
                  All {formatNumber(count)}
                </Link>
              ) : (
                count > 0 && <span className="muted">{countOf(count, 'result')}</span>
              )
            }
          >
            <Problem error={error} retry={result.retry} />
            {count > 0 && table}
          </Card>
        ));
      }}
    </Loaded>
  );
}
