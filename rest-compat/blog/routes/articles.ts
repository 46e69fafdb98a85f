import { z } from 'zod';
import { sameLogin } from '../../../platform/caller.js';
import type { ArticleState } from '../../../schema/generated/graph.js';
import { type Answer, type Linked, NO_CONTENT, created } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { encodePath, optionalText, timestamp } from '../values.js';
import { accountSummary } from './accounts.js';
import {
  type ArticleDetail,
  type ArticleSummary,
  BlogArticle,
  BlogArticles,
  BlogCreateArticle,
  BlogDeleteArticle,
  BlogUpdateArticle,
} from './articles.generated.js';

const STATES = { draft: 'DRAFT', published: 'PUBLISHED', all: null } as const;

const BODY_FORMATS = ['html', 'text', 'full'] as const;

const listFilter = z.object({ state: z.enum(['draft', 'published', 'all']).default('all') });

const articleChanges = z
  .object({
    title: z.string().optional(),
    body: optionalText,
    state: z.enum(['draft', 'published']).optional(),
    draft: z.boolean().optional(),
    modules: z.array(z.string()).nullish(),
    charms: z.array(z.string()).nullish(),
  })
  .refine(({ state, draft }) => state === undefined || draft === undefined || draft === (state === 'draft'), {
    path: ['draft'],
    message: 'This contradicts "state".',
  });

async function readChanges(
  call: BlogCall,
): Promise<Omit<z.infer<typeof articleChanges>, 'state' | 'draft'> & { state?: ArticleState }> {
  const { state, draft, ...rest } = await call.body(articleChanges);
  const isDraft = draft ?? (state && state === 'draft');
  return { ...rest, state: isDraft === undefined ? undefined : isDraft ? 'DRAFT' : 'PUBLISHED' };
}

export function articleUrl(
  { publicUrl }: BlogCall,
  { authorLogin, number }: Pick<ArticleSummary, 'authorLogin' | 'number'>,
): string {
  return `${publicUrl}/${encodePath(authorLogin)}/${number}`;
}

function articleSummary(call: BlogCall, article: ArticleSummary): Linked {
  return {
    id: article.number,
    url: articleUrl(call, article),
    title: article.title,
    excerpt: article.excerpt || null,
    state: article.state.toLowerCase(),
    draft: article.state === 'DRAFT',
    user: article.author && accountSummary(call, article.author),
    modules: article.moduleSlugs,
    charms: article.charmSlugs,
    created_at: timestamp(article.createdAt),
    updated_at: timestamp(article.updatedAt),
    published_at: timestamp(article.publishedAt),
  };
}

function wantsText({ format }: BlogCall): boolean {
  return format === 'text' || format === 'full';
}

function articleDetail(call: BlogCall, article: ArticleDetail): Linked {
  const { format } = call;
  return {
    ...articleSummary(call, article),
    ...(['json', 'full'].includes(format) && { body: article.body || null }),
    ...(format !== 'text' && { body_html: article.html || null }),
    ...(wantsText(call) && { body_text: article.text || null }),
  };
}

/** The path names the author by login or by id. */
async function findArticle(call: BlogCall): Promise<ArticleDetail> {
  const article = found(
    (await call.run(BlogArticle, { number: call.id, withText: wantsText(call) })).article,
  );
  const user = call.param('user');
  return found(
    sameLogin(user, article.authorLogin) || user === article.author?.number.toString() ? article : null,
  );
}

async function listArticles(call: BlogCall, login: string): Promise<Answer> {
  const state = STATES[call.parameters(listFilter).state];
  const { user } = await call.run(BlogArticles, { login, state, ...pageWindow(call) });
  return pageAnswer(call, found(user?.articles), articleSummary);
}

export const articleRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/user/article',
    summary: "The signed-in user's articles, newest first",
    query: [listFilter, paging],
    operations: [BlogArticles],
    resource: 'Article',
    handle: (call) => listArticles(call, call.user.login),
  },
  {
    method: 'POST',
    path: '/user/article',
    summary: 'Write an article',
    body: articleChanges,
    statuses: [201],
    formats: BODY_FORMATS,
    operations: [BlogCreateArticle],
    resource: 'Article',
    async handle(call) {
      const { title = '', body, state = 'PUBLISHED', ...links } = await readChanges(call);
      const { createArticle } = await call.run(BlogCreateArticle, {
        input: { title, body: body ?? '', state, ...links },
        withText: wantsText(call),
      });
      return created(articleDetail(call, createArticle));
    },
  },
  {
    method: 'GET',
    path: '/users/:login/articles',
    summary: "A user's articles, newest first",
    query: [listFilter, paging],
    operations: [BlogArticles],
    resource: 'Article',
    handle: (call) => listArticles(call, call.param('login')),
  },
  {
    method: 'GET',
    path: '/:user/:id',
    summary: 'An article',
    formats: BODY_FORMATS,
    operations: [BlogArticle],
    async handle(call) {
      const article = await findArticle(call);
      return { data: articleDetail(call, article), modifiedAt: article.updatedAt };
    },
  },
  {
    method: 'PATCH',
    path: '/:user/:id',
    summary: 'Change an article',
    body: articleChanges,
    formats: BODY_FORMATS,
    operations: [BlogArticle, BlogUpdateArticle],
    resource: 'Article',
    async handle(call) {
      const { number } = await findArticle(call);
      const { body, ...rest } = await readChanges(call);
      const { updateArticle } = await call.run(BlogUpdateArticle, {
        number,
        input: { ...rest, body: body === null ? '' : body },
        withText: wantsText(call),
      });
      return { data: articleDetail(call, updateArticle) };
    },
  },
  {
    method: 'DELETE',
    path: '/:user/:id',
    summary: 'Remove an article',
    statuses: [204],
    operations: [BlogArticle, BlogDeleteArticle],
    async handle(call) {
      await call.run(BlogDeleteArticle, { number: (await findArticle(call)).number });
      return NO_CONTENT;
    },
  },
];
