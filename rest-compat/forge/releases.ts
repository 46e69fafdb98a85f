import type { FastifyReply } from 'fastify';
import { notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { FieldSelection, type Resource } from './fields.js';
import {
  FIELD_PARAMETERS,
  LIST_PARAMETERS,
  SHARED_FILTER_PARAMETERS,
  WINDOW_PARAMETERS,
  excludesBaseGroup,
  pathSlug,
  readOrder,
  readSharedFilter,
  readWindow,
  text,
} from './parameters.js';
import {
  ForgeDeleteRelease,
  ForgePlans,
  type ForgePlansResult,
  ForgeRelease,
  ForgeReleases,
  ForgeReleasesOfModule,
} from './releases.generated.js';
import { briefModule, briefPlan, fullRelease } from './representations.js';
import { paginated, sendJson } from './responses.js';

const ORDERS = {
  downloads: 'DOWNLOADS',
  release_date: 'RELEASE_DATE',
  module: 'MODULE',
  version: 'VERSION',
} as const;

export function unknownRelease(slug: string): Error {
  return notFound(`There is no release named "${slug}".`);
}

async function listReleases(call: RestCall): Promise<FastifyReply> {
  const fields = new FieldSelection(call);
  const window = readWindow(call);
  const slug = excludesBaseGroup(call) ? '' : text(call, 'module');
  const filter = { module: slug, ...readSharedFilter(call) };
  const variables = { filter, orderBy: readOrder(call, ORDERS), ...window, ...fields.releaseParts };
  const send = (total: number, results: Resource[], changedAt?: string | null): FastifyReply =>
    sendJson(call, paginated(call, '/v3/releases', window, total, results), changedAt);

  if (slug === undefined) {
    const { releases, modulesChangedAt } = await call.run(ForgeReleases, variables);
    const results = releases.items.map((release) =>
      fields.apply(fullRelease(release.module, release, fields)),
    );
    return send(releases.totalCount, results, modulesChangedAt);
  }
  const { module, releases } = await call.run(ForgeReleasesOfModule, { module: slug, ...variables });
  // Not 404: puppet asks about the dependencies of every old release, and would give up on a dead one.
  if (!module) return send(0, []);
  const results = releases.items.map((release) => {
    const resource = fields.apply(fullRelease(module, release, fields));
    // puppet excludes this key, yet warns of deprecation only if it is there.
    if (module.deprecatedAt) resource.module = briefModule(module);
    return resource;
  });
  return send(releases.totalCount, results, module.changedAt);
}

/** In the form that Puppet Strings gives, as on the Forge. */
function planMetadata(plan: NonNullable<ForgePlansResult['release']>['plans'][number]): Resource {
  const tags = plan.parameters.map(({ name, type, description }) => ({
    tag_name: 'param',
    name,
    text: description ?? '',
    types: [type ?? 'Any'],
  }));
  const defaults = plan.parameters.flatMap(({ name, defaultSource }) =>
    defaultSource === null ? [] : [[name, defaultSource] as const],
  );
  const docstring = { text: plan.description, tags };
  return { name: plan.name, file: plan.filename, docstring, defaults: Object.fromEntries(defaults) };
}

async function readPlans(call: RestCall): Promise<{ slug: string; plans: Resource[]; changedAt: string }> {
  const slug = pathSlug(call, 'release');
  const { release }: ForgePlansResult = await call.run(ForgePlans, { slug });
  if (!release) throw unknownRelease(slug);
  const plans = release.plans.map((plan) => ({
    ...briefPlan(release.slug, plan),
    filename: plan.filename,
    plan_metadata: planMetadata(plan),
  }));
  return { slug: release.slug, plans, changedAt: release.module.changedAt };
}

export const releaseRoutes: Route[] = [
  {
    method: 'GET',
    path: '/releases',
    summary: 'List releases',
    query: [...LIST_PARAMETERS, ...SHARED_FILTER_PARAMETERS, 'module'],
    operations: [ForgeReleases, ForgeReleasesOfModule],
    handle: listReleases,
  },
  {
    method: 'GET',
    path: '/releases/:slug',
    summary: 'Get a release',
    query: FIELD_PARAMETERS,
    operations: [ForgeRelease],
    async handle(call) {
      const slug = pathSlug(call, 'release');
      const fields = new FieldSelection(call);
      const { release } = await call.run(ForgeRelease, { slug, ...fields.releaseParts });
      if (!release) throw unknownRelease(slug);
      return sendJson(
        call,
        fields.apply(fullRelease(release.module, release, fields)),
        release.module.changedAt,
      );
    },
  },
  {
    method: 'DELETE',
    path: '/releases/:slug',
    summary: 'Delete a release',
    query: ['reason'],
    statuses: [204],
    operations: [ForgeDeleteRelease],
    async handle(call) {
      await call.run(ForgeDeleteRelease, {
        slug: pathSlug(call, 'release'),
        reason: text(call, 'reason') ?? '',
      });
      return call.reply.code(204).send();
    },
  },
  {
    method: 'GET',
    path: '/releases/:slug/plans',
    summary: "List a release's plans",
    query: WINDOW_PARAMETERS,
    operations: [ForgePlans],
    async handle(call) {
      const window = readWindow(call);
      const { slug, plans, changedAt } = await readPlans(call);
      const results = plans.slice(window.offset, window.offset + window.first);
      return sendJson(
        call,
        paginated(call, `/v3/releases/${slug}/plans`, window, plans.length, results),
        changedAt,
      );
    },
  },
  {
    method: 'GET',
    path: '/releases/:slug/plans/:plan',
    summary: 'Get a plan',
    operations: [ForgePlans],
    async handle(call) {
      const { slug, plans, changedAt } = await readPlans(call);
      const plan = plans.find(({ name }) => name === call.param('plan'));
      if (!plan) throw notFound(`${slug} has no plan named "${call.param('plan')}".`);
      return sendJson(call, plan, changedAt);
    },
  },
];
