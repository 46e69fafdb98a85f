import type { FastifyInstance, FastifyRequest } from 'fastify';
import { coreSettings } from '../../platform/core-settings.js';
import type { Settings } from '../../platform/settings.js';
import type { RestApi } from '../conventions/api.js';
import { describeApi, prefixesOf, titleOf } from './describe.js';

const BASE = '/meta/openapi';

/** The list of descriptions, and each of them. They hold no data, so any caller and any origin may read them. */
export function mountOpenApi(app: FastifyInstance, apis: readonly RestApi[], settings: Settings): void {
  const described = apis.filter(({ routes }) => routes.length > 0);
  const fileOf = ({ name }: RestApi): string => `${name}.json`;
  const originOf = ({ protocol, host }: FastifyRequest): string =>
    settings.of(coreSettings).publicUrl ?? `${protocol}://${host}`;

  app.get(BASE, (request, reply) =>
    reply.header('access-control-allow-origin', '*').send(
      described.map((api) => ({
        name: api.name,
        title: titleOf(api),
        prefixes: prefixesOf(api),
        url: `${originOf(request)}${BASE}/${fileOf(api)}`,
      })),
    ),
  );

  app.get<{ Params: { file: string } }>(`${BASE}/:file`, (request, reply) => {
    const api = described.find((candidate) => fileOf(candidate) === request.params.file);
    reply.header('access-control-allow-origin', '*');
    if (api) return reply.send(describeApi(api, originOf(request)));
    return reply.code(404).send({ message: `The descriptions are ${described.map(fileOf).join(', ')}.` });
  });
}
