import { z } from 'zod';
import { badInput } from '../../platform/errors.js';
import { membersOf } from '../../platform/json-text.js';
import { parseJson } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import { MAX_FACTS_BYTES } from '../../puppet/wire.js';
import type { CustomCatalogInput } from '../../schema/generated/graph.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { CompileCustomCatalog } from './custom-catalog-route.generated.js';
import { JSON_TYPE } from './formats.js';
import { environmentOf, readAdmittedBody, toExactJsonText } from './request.js';

const MAX_BODY_BYTES = MAX_FACTS_BYTES + 2 * MIB;
const LOG_LEVELS = { debug: 'DEBUG', info: 'INFO', warning: 'WARNING', err: 'ERROR' } as const;

const values = z.strictObject({ values: z.record(z.string(), z.unknown()) }).optional();
const requestShape = z.strictObject({
  certname: z.string(),
  environment: z.string(),
  persistence: z.strictObject({ facts: z.boolean(), catalog: z.boolean() }),
  facts: values,
  trusted_facts: values,
  transaction_uuid: z.string().optional(),
  job_id: z.string().optional(),
  options: z
    .strictObject({
      capture_logs: z.boolean(),
      log_level: z.enum(['debug', 'info', 'warning', 'err']),
      prefer_requested_environment: z.boolean(),
    })
    .partial()
    .default({}),
});

async function readInput(call: RestCall): Promise<CustomCatalogInput> {
  const body = await readAdmittedBody(call, '/v4/catalog', MAX_BODY_BYTES);
  const text = toExactJsonText(body, 'The request');
  const { data, error } = requestShape.safeParse(parseJson(text, 'The request'));
  if (!data) {
    const faults = error.issues.map(({ path, message }) => `${path.join('.') || 'The request'}: ${message}.`);
    throw badInput(faults.join(' '));
  }
  const { certname, persistence, options } = data;
  // Cut from the text, so that numbers stay as they were written.
  const members = membersOf(text);
  const valuesOf = (name: string): string | undefined => membersOf(members.get(name) ?? '{}').get('values');
  const facts = valuesOf('facts');
  return {
    certname,
    environment: environmentOf(call, data.environment),
    factsJson: facts && `{"name":${JSON.stringify(certname)},"values":${facts}}`,
    trustedJson: valuesOf('trusted_facts'),
    forceEnvironment: options.prefer_requested_environment,
    storeFacts: persistence.facts,
    storeCatalog: persistence.catalog,
    logLevel: options.capture_logs ? (options.log_level ? LOG_LEVELS[options.log_level] : 'NOTICE') : null,
  };
}

export const customCatalogRoute: Route = {
  method: 'POST',
  path: '/v4/catalog',
  summary: "Compiles any node's catalog for a tool, which may supply the facts",
  body: requestShape,
  operations: [CompileCustomCatalog],
  async handle(call) {
    const input = await readInput(call);
    const { document, logs } = (await call.run(CompileCustomCatalog, { input })).compileCustomCatalog;
    const entries = logs.map(({ loggedAt, ...entry }) => ({ ...entry, time: loggedAt }));
    call.reply.header('cache-control', 'no-store').type(`${JSON_TYPE}; charset=utf-8`);
    return `{"catalog":${document.body}${input.logLevel ? `,"logs":${JSON.stringify(entries)}` : ''}}`;
  },
};
