import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Badge } from '../components/badges.js';
import { NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { AccountLink } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { Prose } from '../components/prose.js';
import { Described } from '../components/table.js';
import { formatInstant } from '../format.js';
import { ArticleDetails, type ArticleDetailsResult, ArticleList } from './articles.generated.js';
import { NoArticles } from './first-steps.js';
import { articleColumns } from './rows.js';

export function ArticlesPage(): ReactNode {
  const search = useSearchText();
  return (
    <>
      <Heading title="Articles">The team&apos;s blog.</Heading>
      <Card flush>
        <FilterBar label="Filter articles" />
        <Paged
          query={ArticleList}
          variables={{ search }}
          pick={({ articles }) => articles}
          columns={articleColumns}
          empty={search ? <NoMatch things="articles" /> : <NoArticles />}
        />
      </Card>
    </>
  );
}

export function ArticlePage({ id }: { id: string }): ReactNode {
  // No article has the number 0.
  const number = /^\d{1,9}$/.test(id) ? Number(id) : 0;
  return (
    <Loaded result={useQuery(ArticleDetails, { number })}>
      {({ article }) =>
        article ? <ArticleView article={article} /> : <Missing what={`article ${id}`} list="/articles" />
      }
    </Loaded>
  );
}

function ArticleView({ article }: { article: NonNullable<ArticleDetailsResult['article']> }): ReactNode {
  const modules = article.modules.filter((module) => module !== null);
  const charms = article.charms.filter((charm) => charm !== null);
  return (
    <>
      <Heading
        title={article.title}
        parent={['Articles', '/articles']}
        badges={article.state === 'DRAFT' && <Badge>Draft</Badge>}
      >
        By <AccountLink account={{ login: article.authorLogin }} />,{' '}
        {formatInstant(article.publishedAt ?? article.createdAt)}
      </Heading>
      <Columns
        side={
          <>
            <Subjects
              title="Modules"
              of={modules.map((module) => ({ ...module, name: module.slug }))}
              path={paths.module}
            />
            <Subjects title="Charms" of={charms} path={paths.charm} />
          </>
        }
      >
        <Card flush>
          <Prose html={article.html} />
        </Card>
      </Columns>
    </>
  );
}

interface SubjectsProps {
  title: string;
  of: { slug: string; name: string; summary: string | null }[];
  path: (slug: string) => string;
}

function Subjects({ title, of, path }: SubjectsProps): ReactNode {
  if (of.length === 0) return null;
  return (
    <Card title={title} flush>
      <ul className="list">
        {of.map(({ slug, name, summary }) => (
          <li key={slug}>
            <Described text={summary}>
              <Link href={path(slug)}>{name}</Link>
            </Described>
          </li>
        ))}
      </ul>
    </Card>
  );
}
