import { invalidField, notFound } from '../../platform/errors.js';
import { parseInstant } from '../../platform/graph/scalars.js';
import { isRecord } from '../../platform/text.js';
import type { ModuleFilter } from '../../schema/generated/graph.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { FieldSelection, type ReleaseParts, type Resource } from './fields.js';
import type { ModuleFull } from './fragments.generated.js';
import { readJsonBody } from './json-body.js';
import {
  ForgeDeleteModule,
  ForgeDeprecateModule,
  ForgeModule,
  ForgeModuleSlugs,
  ForgeModules,
  ForgeMoreReleases,
} from './modules.generated.js';
import {
  FIELD_PARAMETERS,
  LIST_PARAMETERS,
  SHARED_FILTER_PARAMETERS,
  excludesBaseGroup,
  flag,
  integer,
  pathSlug,
  readOrder,
  readSharedFilter,
  readWindow,
  text,
  words,
} from './parameters.js';
import { fullModule } from './representations.js';
import { paginated, sendJson } from './responses.js';

const MAX_PATCH_BYTES = 64 * 1024;
const ORDERS = { rank: 'RANK', downloads: 'DOWNLOADS', latest_release: 'LATEST_RELEASE' } as const;

const FILTER_PARAMETERS = [
  'query',
  'tag',
  'slugs',
  'starts_with',
  'with_tasks',
  'with_plans',
  'only_latest',
  'with_release_since',
  'with_minimum_score',
  'premium',
  'endorsements',
];

function partsOf(fields: FieldSelection): ReleaseParts & { currentRelease: boolean; releases: boolean } {
  return {
    currentRelease: fields.wants('current_release'),
    releases: fields.wants('releases'),
    ...fields.releaseParts,
  };
}

/** A module's `releases` has no pages in this API, so any beyond the first are fetched too. */
async function present(call: RestCall, module: ModuleFull, fields: FieldSelection): Promise<Resource> {
  let page = module.releases;
  const releases = [...(page?.items ?? [])];
  while (page?.pageInfo.hasNextPage) {
    page = (await call.run(ForgeMoreReleases, { slug: module.slug, after: page.pageInfo.endCursor })).module
      ?.releases;
    releases.push(...(page?.items ?? []));
  }
  return fields.apply(fullModule(module, releases, fields));
}

function readReleasedSince(call: RestCall): string | undefined {
  const value = text(call, 'with_release_since');
  if (value === undefined) return undefined;
  const instant = /^[\d-]{10}$/.test(value) ? `${value}T00:00Z` : value.replace(' ', 'T').replace(' ', '');
  if (parseInstant(instant) !== null) return instant;
  throw invalidField('with_release_since', '"with_release_since" must be a date such as 2026-01-31.');
}

/** No module here has an endorsement, a score or a price. */
function asksForWhatNoneHas(call: RestCall): boolean {
  const minimumScore = integer(call, 'with_minimum_score', 0, 100) ?? 0;
  return (
    flag(call, 'premium') ||
    minimumScore > 0 ||
    words(call, 'endorsements').length > 0 ||
    excludesBaseGroup(call)
  );
}

async function readSlugs(call: RestCall): Promise<string[] | undefined> {
  const slugs = words(call, 'slugs');
  if (slugs.length === 0) return undefined;
  const filter = { slugs, includeDeleted: flag(call, 'show_deleted') };
  const { modules } = await call.run(ForgeModuleSlugs, { filter });
  const found = new Set(modules.items.map(({ slug }) => slug.toLowerCase()));
  const missing = slugs.filter((slug) => !found.has(slug.replace('/', '-').toLowerCase()));
  if (missing.length > 0) throw notFound(`These modules were not found: ${missing.join(', ')}.`);
  return slugs;
}

async function readFilter(call: RestCall): Promise<ModuleFilter> {
  return {
    ...readSharedFilter(call),
    slugs: asksForWhatNoneHas(call) ? [] : await readSlugs(call),
    startsWith: text(call, 'starts_with'),
    tag: text(call, 'tag'),
    hasTasks: flag(call, 'with_tasks'),
    hasPlans: flag(call, 'with_plans'),
    releasedSince: readReleasedSince(call),
    onlyCurrent: flag(call, 'only_latest'),
  };
}

async function readDeprecation(
  call: RestCall,
): Promise<{ reason: string | null; replacement: string | null }> {
  const body = await readJsonBody(call.request, MAX_PATCH_BYTES);
  if (!isRecord(body) || body.action !== 'deprecate')
    throw invalidField('action', '"action" must be "deprecate".');
  const params = body.params ?? {};
  if (!isRecord(params)) throw invalidField('params', '"params" must be an object.');
  const optionalText = (name: string): string | null => {
    const value = params[name] ?? null;
    if (value === null || typeof value === 'string') return value;
    throw invalidField(name, `"params.${name}" must be text.`);
  };
  return { reason: optionalText('reason'), replacement: optionalText('replacement_slug') };
}

export const moduleRoutes: Route[] = [
  {
    method: 'GET',
    path: '/modules',
    summary: 'List or search modules',
    query: [...LIST_PARAMETERS, ...SHARED_FILTER_PARAMETERS, ...FILTER_PARAMETERS],
    operations: [ForgeModules, ForgeModuleSlugs, ForgeMoreReleases],
    async handle(call) {
      const fields = new FieldSelection(call);
      const window = readWindow(call);
      const { modules, modulesChangedAt } = await call.run(ForgeModules, {
        ...window,
        ...partsOf(fields),
        orderBy: readOrder(call, ORDERS),
        filter: { ...(await readFilter(call)), search: text(call, 'query') },
      });
      const results = await Promise.all(modules.items.map((module) => present(call, module, fields)));
      return sendJson(
        call,
        paginated(call, '/v3/modules', window, modules.totalCount, results),
        modulesChangedAt,
      );
    },
  },
  {
    method: 'GET',
    path: '/modules/:slug',
    summary: 'Get a module',
    query: [...FIELD_PARAMETERS, 'show_deleted'],
    operations: [ForgeModule, ForgeMoreReleases],
    async handle(call) {
      const slug = pathSlug(call, 'module');
      const fields = new FieldSelection(call);
      const { module } = await call.run(ForgeModule, { slug, ...partsOf(fields) });
      if (!module) throw notFound(`There is no module named "${slug}".`);
      if (module.deletedAt && !flag(call, 'show_deleted'))
        throw notFound(`The module "${slug}" was deleted.`);
      return sendJson(call, await present(call, module, fields), module.changedAt);
    },
  },
  {
    method: 'PATCH',
    path: '/modules/:slug',
    summary: 'Deprecate a module',
    body: 'application/json',
    statuses: [204],
    operations: [ForgeDeprecateModule],
    async handle(call) {
      await call.run(ForgeDeprecateModule, {
        slug: pathSlug(call, 'module'),
        ...(await readDeprecation(call)),
      });
      return call.reply.code(204).send();
    },
  },
  {
    method: 'DELETE',
    path: '/modules/:slug',
    summary: 'Delete a module and its releases',
    query: ['reason'],
    statuses: [204],
    operations: [ForgeDeleteModule],
    async handle(call) {
      await call.run(ForgeDeleteModule, {
        slug: pathSlug(call, 'module'),
        reason: text(call, 'reason') ?? '',
      });
      return call.reply.code(204).send();
    },
  },
];
