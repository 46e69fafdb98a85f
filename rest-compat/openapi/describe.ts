import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { VERSION } from '../../platform/package-root.js';
import type { ApiSummary, RestApi, RouteSummary } from '../conventions/api.js';

type Schema = z.core.JSONSchema.BaseSchema;

const JSON_TYPE = 'application/json';
const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];
const STATUSES_WITHOUT_BODY = [204, 205];
const PARAMETER = /\{(\w+)\}/g;

/** What a `*` in a route's path is called. */
const REST_OF_PATH = 'path';

const SECURITY_SCHEMES: Record<NonNullable<ApiSummary['credentials']>[number], object> = {
  bearer: { type: 'http', scheme: 'bearer', description: 'A token.' },
  basic: { type: 'http', scheme: 'basic', description: 'A login and password.' },
  certificate: { type: 'mutualTLS', description: "A certificate from this server's CA, on an HTTPS port." },
  'x-authentication': { type: 'apiKey', in: 'header', name: 'X-Authentication', description: 'A token.' },
};

export function titleOf({ name, about }: RestApi): string {
  return about?.title ?? `${name} API`;
}

export function prefixesOf({ prefixes, about }: RestApi): readonly string[] {
  return about?.prefixes ?? prefixes;
}

function schemaOf(shape: z.ZodType): Schema {
  const { $schema: _, ...schema } = z.toJSONSchema(shape, { io: 'input', unrepresentable: 'any' });
  return schema;
}

function contentOf(body: z.ZodType | string): object {
  return typeof body === 'string' ? { [body]: {} } : { [JSON_TYPE]: { schema: schemaOf(body) } };
}

/** `/repos/:owner/raw/*` as `/repos/{owner}/raw/{path}`. */
function templateOf(path: string): string {
  return path.replaceAll(/:(\w+)/g, '{$1}').replace(/\*$/, `{${REST_OF_PATH}}`) || '/';
}

function namesIn(template: string): string[] {
  return [...template.matchAll(PARAMETER)].map(([, name = '']) => name);
}

function queryParameters(part: z.ZodObject | string): object[] {
  if (typeof part === 'string') return [{ name: part, in: 'query', schema: { type: 'string' } }];
  const { properties = {}, required = [] } = schemaOf(part);
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
}

function responsesOf({ method, statuses = [200], produces = [JSON_TYPE] }: RouteSummary): object {
  const content = Object.fromEntries(produces.map((type) => [type, {}]));
  const successes = statuses.map((status) => {
    const hasBody = method !== 'HEAD' && !STATUSES_WITHOUT_BODY.includes(status);
    return [status, { description: STATUS_CODES[status], ...(hasBody && { content }) }] as const;
  });
  return { ...Object.fromEntries(successes), default: { $ref: '#/components/responses/Error' } };
}

/** `GET /user/{id}` is `getUserById`. */
function operationId(method: string, template: string): string {
  const words = template.replaceAll(PARAMETER, 'by $1').match(/[A-Za-z\d]+/g) ?? ['root'];
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

function describeRoute(route: RouteSummary, template: string): object {
  const { method, path, summary, query = [], body, operations } = route;
  const inPath = namesIn(template).map((name) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
    ...(name === REST_OF_PATH && path.endsWith('*') && { description: 'It may hold slashes.' }),
  }));
  // A write that declares no body may still read one.
  const content = body ?? (METHODS_WITH_BODY.includes(method) ? '*/*' : undefined);
  return {
    operationId: operationId(method, template),
    summary,
    parameters: [...inPath, ...query.flatMap(queryParameters)],
    ...(content !== undefined && { requestBody: { content: contentOf(content) } }),
    responses: responsesOf(route),
    'x-graphql-operations': operations.map(({ name }) => name),
  };
}

function pathsOf(routes: readonly RouteSummary[]): object {
  const paths: Record<string, Record<string, object>> = {};
  // OpenAPI takes two paths that differ only in their parameters' names for one.
  const templates = new Map<string, string>();
  for (const route of routes) {
    const own = templateOf(route.path);
    const outline = own.replaceAll(PARAMETER, '{}');
    const template = templates.get(outline) ?? own;
    templates.set(outline, template);
    (paths[template] ??= {})[route.method.toLowerCase()] ??= describeRoute(route, template);
  }
  return paths;
}

function serverAt(origin: string, prefix: string): object {
  const template = prefix && templateOf(prefix);
  const variables = namesIn(template).map((name) => [name, { default: name.toUpperCase() }] as const);
  return {
    url: origin + template,
    ...(variables.length > 0 && { variables: Object.fromEntries(variables) }),
  };
}

/** An API's OpenAPI 3.1 description, from its route table. `origin` is where clients reach this server. */
export function describeApi(api: RestApi, origin: string): object {
  const { description, error, credentials = ['bearer', 'basic'] } = api.about ?? {};
  return {
    openapi: '3.1.0',
    info: { title: `fleetgraph: ${titleOf(api)}`, description, version: VERSION },
    servers: prefixesOf(api).map((prefix) => serverAt(origin, prefix)),
    // Whether a route needs credentials depends on its subject and on the server's settings.
    security: [...credentials.map((name) => ({ [name]: [] })), {}],
    paths: pathsOf(api.routes),
    components: {
      securitySchemes: Object.fromEntries(credentials.map((name) => [name, SECURITY_SCHEMES[name]])),
      responses: { Error: { description: 'A refusal or a failure.', content: contentOf(error ?? '*/*') } },
    },
  };
}
