import { PublicError, invalidField } from '../../../platform/errors.js';
import type { Transaction } from '../../../platform/database/session.js';
import type { Context } from '../context.js';
import { ArticleLinkRow, type ArticleRow } from '../entities.js';
import { shorten } from '../rules/prose.js';
import { FindCharm, FindModule } from './neighbours.generated.js';

const MAX_LINKS = 20;

export type LinkKind = 'modules' | 'charms';

export function linkTarget(kind: LinkKind, slug: string): string {
  return `${kind} ${slug.toLowerCase()}`;
}

/** Asked as the caller, so that a private charm is as good as missing. */
async function findSlug(context: Context, kind: LinkKind, name: string): Promise<string | undefined> {
  try {
    return kind === 'modules'
      ? (await context.graph.run(FindModule, { slug: name.replace('/', '-') }, context)).module?.slug
      : (await context.graph.run(FindCharm, { id: name }, context)).charm?.slug;
  } catch (error) {
    if (error instanceof PublicError && ['BAD_USER_INPUT', 'FORBIDDEN', 'NOT_FOUND'].includes(error.code))
      return undefined;
    throw error;
  }
}

/** The slugs, as their owners spell them. Those in `kept` are not looked up, so a dangling link blocks no edit. */
export async function resolveLinks(
  context: Context,
  kind: LinkKind,
  names: readonly string[],
  kept: readonly string[] = [],
): Promise<string[]> {
  if (names.length > MAX_LINKS)
    throw invalidField(kind, `An article refers to at most ${MAX_LINKS} ${kind}.`);
  const slugs = await Promise.all(
    names.map(async (name) => {
      const slug = kept.includes(name) ? name : await findSlug(context, kind, name.trim());
      if (slug === undefined)
        throw invalidField(kind, `"${shorten(name, 100)}" is not among this server's ${kind}.`);
      return slug;
    }),
  );
  return [...new Set(slugs)];
}

export async function storeLinks(
  transaction: Transaction,
  { id, moduleSlugs, charmSlugs }: ArticleRow,
): Promise<void> {
  const targets = new Set([
    ...moduleSlugs.map((slug) => linkTarget('modules', slug)),
    ...charmSlugs.map((slug) => linkTarget('charms', slug)),
  ]);
  const links = transaction.getRepository(ArticleLinkRow);
  await links.delete({ articleId: id });
  await links.insert([...targets].map((target) => ({ target, articleId: id })));
}
