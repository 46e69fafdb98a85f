// Our REST routes and subgraphs, joined as Apollo's documentation joins them: default settings, over HTTP.
// It is JavaScript over the built code, so that it runs without a loader, as the server does.
import { readFileSync } from 'node:fs';
import { ApolloGateway, RemoteGraphQLDataSource } from '@apollo/gateway';
import { ApolloServer } from '@apollo/server';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import { Authenticator } from '../../../dist/gateway/authenticator.js';
import { Endpoints } from '../../../dist/platform/graph/endpoint.js';
import { requireData } from '../../../dist/platform/graph/operation.js';
import { RemoteSubgraph } from '../../../dist/platform/graph/remote-subgraph.js';
import { IDENTITY_HEADER, signIdentity } from '../../../dist/platform/graph/signed-identity.js';
import { createApp } from '../../../dist/platform/http/app.js';
import { readJson } from '../../../dist/platform/http/body.js';
import { createLogger } from '../../../dist/platform/logging.js';
import { packagePath } from '../../../dist/platform/package-root.js';
import { findMasterKey } from '../../../dist/platform/secrets/master-key.js';
import { Signer } from '../../../dist/platform/secrets/signer.js';
import { Settings } from '../../../dist/platform/settings.js';
import { mountApi } from '../../../dist/rest-compat/conventions/api.js';
import { restApis } from '../../../dist/rest-compat/index.js';

const { port, data, urls } = JSON.parse(process.argv[2]);
const settings = new Settings({ data }, {});
const logger = createLogger('info');
const signer = new Signer(await findMasterKey(settings));

// Without this the constructor probes cloud metadata addresses and reports to Apollo.
process.env.APOLLO_TELEMETRY_DISABLED = '1';
const apollo = new ApolloServer({
  gateway: new ApolloGateway({
    supergraphSdl: readFileSync(packagePath('schema', 'supergraph.graphql'), 'utf8'),
    buildService: ({ name }) =>
      new RemoteGraphQLDataSource({
        url: `${urls[name]}/graphql`,
        willSendRequest: ({ request, context: { caller, requestId } }) =>
          request.http.headers.set(IDENTITY_HEADER, signIdentity(signer, name, { caller, requestId })),
      }),
  }),
});
await apollo.start();

const gateway = {
  // Stock Apollo has no memory budget.
  answers: { isLarge: () => false },
  async run({ source }, variables, contextValue) {
    const { body } = await apollo.executeOperation({ query: source, variables }, { contextValue });
    return requireData(body.singleResult);
  },
};
const endpoints = new Endpoints();
endpoints.add(
  'users',
  new RemoteSubgraph({ name: 'users', url: urls.users, timeoutMs: 30_000, signer, logger }),
);
const authenticator = new Authenticator(endpoints);

const app = createApp(settings, logger);
app.get('/healthz', async () => 'ready');
app.post('/graphql', async (request, reply) => {
  const identity = { caller: await authenticator.identify(request), requestId: request.id };
  request.body = await readJson(request, 1024 * 1024);
  return fastifyApolloHandler(apollo, { context: async () => identity }).call(app, request, reply);
});
for (const api of restApis) await mountApi(app, api, { settings, logger, gateway, authenticator });
await app.listen({ host: '127.0.0.1', port });
