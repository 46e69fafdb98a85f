import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { restApis } from '../../rest-compat/index.js';
import { UNLIMITED, pathOf } from '../blog/support.js';
import { useServer } from '../support/server.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous, admin } = server;
const apis = restApis.filter(({ routes }) => routes.length > 0);

async function description(name: string) {
  return (await anonymous.request(`/meta/openapi/${name}.json`)).json;
}

function operationsOf({ paths }) {
  return Object.entries<any>(paths).flatMap(([path, methods]) =>
    Object.entries<any>(methods).map(([method, operation]) => ({ path, method, ...operation })),
  );
}

test('the list leads to a description of each API, and a wrong name to the right ones', async () => {
  const { json } = await anonymous.request('/meta/openapi');
  expect(json.map(pathOf)).toEqual(apis.map(({ name }) => `/meta/openapi/${name}.json`));
  const missing = await anonymous.request('/meta/openapi/forg.json');
  expect([missing.status, missing.json.message]).toEqual([404, expect.stringContaining('forge.json')]);
});

test.for(apis)('that of $name is valid OpenAPI, and has every route', async ({ name, prefixes, routes }) => {
  const document = await description(name);
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document.servers[0].url).toBe(server.url + prefixes[0]);

  const operations = operationsOf(document);
  const outline = ({ method, path }) => `${method} ${path.replaceAll(/:\w+|\*|\{\w+\}/g, '_')}`.toLowerCase();
  expect(new Set(operations.map(outline))).toEqual(new Set(routes.map(outline)));

  // The specification asks for these too, and its JSON Schema cannot.
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  for (const { path, parameters } of operations) {
    const inPath = parameters
      .filter((parameter) => parameter.in === 'path')
      .map((parameter) => `{${parameter.name}}`);
    expect(inPath).toEqual(path.match(/\{\w+\}/g) ?? []);
    expect(new Set(parameters.map((parameter) => `${parameter.in} ${parameter.name}`)).size).toBe(
      parameters.length,
    );
  }
});

test.for([
  ['blog', 'postUserRepos', { name: 'described', auto_init: true }, { name: 5 }],
  [
    'inventory',
    'postCommandCreateConnection',
    { certnames: ['a.test'], type: 'ssh', parameters: {}, sensitive_parameters: {} },
    { certnames: ['a.test'], type: 'ssh', parameters: 5, sensitive_parameters: {} },
  ],
] as const)('%s takes and refuses the bodies that %s describes', async ([name, id, good, bad]) => {
  const document = await description(name);
  const { path, requestBody, responses } = operationsOf(document).find(
    ({ operationId }) => operationId === id,
  );
  const fits = ({ content }, value: unknown) =>
    new Ajv2020().validate(content['application/json'].schema, value);
  const send = (json: object) => admin.request(pathOf({ url: document.servers[0].url + path }), { json });
  expect([fits(requestBody, good), fits(requestBody, bad)]).toEqual([true, false]);
  expect(Object.keys(responses)).toEqual([String((await send(good)).status), 'default']);
  expect(fits(document.components.responses.Error, (await send(bad)).json)).toBe(true);
});
