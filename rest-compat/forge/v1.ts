// The one route of API v1, which librarian-puppet uses unless told otherwise.
import { invalidField, notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { checkSlug, text } from './parameters.js';
import { releaseLinks } from './representations.js';
import { sendJson } from './responses.js';
import { ForgeV1Releases, type ForgeV1ReleasesResult } from './v1.generated.js';

type Release = NonNullable<ForgeV1ReleasesResult['module']>['releases']['items'][number];

async function allReleases(
  call: RestCall,
  slug: string,
): Promise<{ releases: Release[]; changedAt?: string }> {
  const releases: Release[] = [];
  for (let after: string | null = null; ;) {
    const { module }: ForgeV1ReleasesResult = await call.run(ForgeV1Releases, { slug, after });
    releases.push(...(module?.releases.items ?? []));
    if (!module?.releases.pageInfo.hasNextPage) return { releases, changedAt: module?.changedAt };
    after = module.releases.pageInfo.endCursor;
  }
}

function slashed(slug: string): string {
  return slug.replace(/[-/]/, '/');
}

export const v1Routes: Route[] = [
  {
    method: 'GET',
    path: '/releases.json',
    summary: "List a module's releases, lowest version first",
    query: ['module', 'version'],
    operations: [ForgeV1Releases],
    async handle(call) {
      const slug = text(call, 'module');
      if (slug === undefined)
        throw invalidField('module', '"module" must name a module, as in acme/web.', 'missing');
      const { releases, changedAt } = await allReleases(call, checkSlug('module', slug));
      const version = text(call, 'version');
      // librarian-puppet takes the last match, even a prerelease that nobody asked for.
      const stable = releases.filter(({ prerelease }) => !prerelease);
      const offered = stable.length > 0 ? stable : releases;
      const shown =
        version === undefined ? offered : releases.filter((release) => release.version === version);
      if (shown.length === 0) throw notFound(`There are no such releases of "${slug}".`);
      const listed = shown.toReversed().map((release) => ({
        version: release.version,
        file: releaseLinks(release.slug).file_uri,
        dependencies: release.dependencies.map((dependency) => [slashed(dependency.slug), dependency.range]),
      }));
      return sendJson(call, { [slashed(slug)]: listed }, changedAt);
    },
  },
];
