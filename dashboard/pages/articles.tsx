import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { useQuery } from '../api/hooks.js';
import { Badge } from '../components/badges.js';
import { Confirm } from '../components/confirm.js';
import { NoMatch } from '../components/feedback.js';
import { Choices, FilterBar, useChoice, useSearchText } from '../components/filters.js';
import { AccountLink } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { Prose } from '../components/prose.js';
import { Described } from '../components/table.js';
import { formatInstant } from '../format.js';
import { useSession } from '../shell/session.js';
import {
  ArticleDetails,
  type ArticleDetailsResult,
  ArticleList,
  DeleteArticle,
} from './articles.generated.js';
import { NoArticles } from './first-steps.js';
import { articleColumns } from './rows.js';

const STATES = {
  all: { label: 'All', state: null },
  published: { label: 'Published', state: 'PUBLISHED' },
  drafts: { label: 'Drafts', state: 'DRAFT' },
} as const;

export function ArticlesPage(): ReactNode {
  const { viewer } = useSession();
  const search = useSearchText();
  const { state } = STATES[useChoice('state', STATES)];
  return (
    <>
      <Heading
        title="Articles"
        actions={
          viewer && (
            <Link href="/articles/new" className="button primary">
              Write an article
            </Link>
          )
        }
      >
        The team&apos;s blog.
      </Heading>
      <Card flush>
        <FilterBar label="Filter articles">{viewer && <Choices parameter="state" of={STATES} />}</FilterBar>
        <Paged
          query={ArticleList}
          variables={{ search, state }}
          pick={({ articles }) => articles}
          columns={articleColumns}
          empty={search || state ? <NoMatch things="articles" /> : <NoArticles />}
        />
      </Card>
    </>
  );
}

/** 0, which no article has, for anything but a number. */
export function articleNumber(id: string): number {
  return /^\d{1,9}$/.test(id) ? Number(id) : 0;
}

export function ArticlePage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(ArticleDetails, { number: articleNumber(id) })}>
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
        actions={<AuthorActions {...article} />}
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

function AuthorActions({
  number,
  title,
  authorLogin,
}: {
  number: number;
  title: string;
  authorLogin: string;
}): ReactNode {
  const [, navigate] = useLocation();
  if (!useSession().actsFor(authorLogin)) return null;
  return (
    <>
      <Link href={`${paths.article(number)}/edit`} className="button">
        Edit
      </Link>
      <Confirm
        label="Delete"
        subject={`“${title}”`}
        tone="danger"
        onConfirm={() => run(DeleteArticle, { number }).then(() => navigate('/articles'))}
      >
        <p>This cannot be undone. To hide it instead, make it a draft.</p>
      </Confirm>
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
