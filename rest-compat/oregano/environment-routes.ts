import { noSuchEnvironment } from '../../puppet/wire.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { etagOf, isFresh } from '../conventions/conditional.js';
import {
  EnvironmentCatalog,
  EnvironmentClasses,
  EnvironmentListing,
  type EnvironmentListingResult,
} from './environment-routes.generated.js';
import { JSON_TYPE, acceptedFormats } from './formats.js';
import { environmentOf, inEnvironment } from './request.js';

async function listEnvironments(call: RestCall): Promise<object> {
  acceptedFormats(call, [JSON_TYPE]);
  const entries: [string, object][] = [];
  let page: EnvironmentListingResult | undefined;
  do {
    page = await call.run(EnvironmentListing, { after: page?.environments?.pageInfo.endCursor });
    for (const { name, modulePath, manifest, timeoutSeconds, configVersion } of page.environments?.items ??
      []) {
      const settings = {
        modulepath: modulePath,
        manifest,
        environment_timeout: timeoutSeconds ?? 'unlimited',
        config_version: configVersion ?? '',
      };
      entries.push([name, { settings }]);
    }
  } while (page.environments?.pageInfo.hasNextPage);
  return {
    search_paths: page.puppetServerStatus.environmentPath?.split(':').map((path) => `file://${path}`),
    environments: Object.fromEntries(entries),
  };
}

async function listClasses(call: RestCall): Promise<unknown> {
  acceptedFormats(call, [JSON_TYPE]);
  const environment = environmentOf(call);
  const { environmentManifests } = await call.run(EnvironmentClasses, { environment });
  const files = environmentManifests?.map(({ path, error, classes }) => {
    if (error !== null) return { path, error };
    const described = classes.map(({ name, parameters }) => ({
      name,
      params: parameters.map((parameter) => ({
        name: parameter.name,
        type: parameter.type ?? undefined,
        default_literal: parameter.defaultLiteral ?? undefined,
        default_source: parameter.defaultSource ?? undefined,
      })),
    }));
    return { path, classes: described };
  });
  const body = JSON.stringify({ name: environment, files });
  if (isFresh(call.reply, { etag: etagOf(body) })) return call.reply.code(304).send();
  return call.reply.type(JSON_TYPE).send(body);
}

export const environmentRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v3/environments',
    summary: 'Lists the environments with their settings',
    operations: [EnvironmentListing],
    handle: listEnvironments,
  },
  {
    method: 'GET',
    path: '/v3/environment/:name',
    summary: 'The environment catalog, which is empty since Puppet 7 dropped applications',
    operations: [EnvironmentCatalog],
    async handle(call) {
      acceptedFormats(call, [JSON_TYPE]);
      const name = environmentOf(call, call.param('name'));
      const { environment } = await call.run(EnvironmentCatalog, { name });
      if (environment) return { environment: environment.name, applications: {} };
      throw noSuchEnvironment(name);
    },
  },
  {
    method: 'GET',
    path: '/v3/environment_classes',
    summary: "Lists an environment's classes with their parameters",
    query: [inEnvironment],
    operations: [EnvironmentClasses],
    handle: listClasses,
  },
];
