// A compile for a tool, such as one that compares catalogs. It stores only what it is asked to.
import { recordAudit } from '../../../platform/audit.js';
import { asSystem } from '../../../platform/caller.js';
import { conflict, invalidField, limitExceeded, notFound } from '../../../platform/errors.js';
import { membersOf } from '../../../platform/json-text.js';
import { formatBytes, isRecord, parseJson } from '../../../platform/text.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { MAX_FACTS_BYTES } from '../../../puppet/wire.js';
import type { CustomCatalog, CustomCatalogInput } from '../../../schema/generated/environments.js';
import { requireUsable } from '../code/code-folder.js';
import type { CustomCompile } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import { PrepareCompile } from './compile.generated.js';
import { type Order, build, record } from './compile.js';
import { codeInUse, environmentInUse } from './deploys.js';
import { requireNode } from './node.js';
import { toDocument } from './stored-catalogs.js';

const LOG_LEVELS = { DEBUG: 'debug', INFO: 'info', NOTICE: 'notice', WARNING: 'warning', ERROR: 'err' };

export async function compileCustomCatalog(
  context: Context,
  input: CustomCatalogInput,
): Promise<CustomCatalog> {
  const { certname, environment: asked, factsJson, storeFacts } = input;
  requirePuppetAccess(context, {
    method: 'post',
    path: '/v4/catalog',
    role: 'operator',
    action: 'compile the catalogs of other nodes',
  });
  const custom = readOptions(input);
  if (!(await environmentInUse(context, asked)))
    throw notFound(`Could not find environment '${asked}'.`, { reason: 'ENVIRONMENT_NOT_FOUND' });
  const { prepareCompile: stored } = await context.graph.run(
    PrepareCompile,
    { certname, environment: asked, factsJson: storeFacts ? factsJson : null },
    asSystem(context),
  );
  const node = await requireNode(context, certname, storeFacts ? stored : { ...stored, factsJson: null });
  const name = input.forceEnvironment ? asked : (node.assignedEnvironment ?? asked);
  const environment = await environmentInUse(context, name);
  if (!environment) throw conflict(`${certname} must use the environment '${name}', which is not deployed.`);
  const order: Order = {
    certname,
    node: { ...node, factsJson: factsJson ?? stored.factsJson },
    environment,
    formats: [environment.richData && !input.plainJson ? 'RICH_JSON' : 'JSON'],
    version: await codeInUse(context, requireUsable(environment)),
    custom,
  };
  const catalog = await build(context, order);
  if (input.storeCatalog) await record(context, order, catalog);
  else await auditCompile(context, certname);
  return {
    document: toDocument(catalog.format, catalog.body),
    trustedJson: catalog.custom?.trustedJson ?? '{}',
    logs: catalog.custom?.logs ?? [],
  };
}

function readOptions({ factsJson, trustedJson, extensions, logLevel }: CustomCatalogInput): CustomCompile {
  const values = factsJson == null ? {} : objectIn('factsJson', factsJson).values;
  if (!isRecord(values)) throw invalidField('factsJson', '"values" must be an object of facts.');
  if (trustedJson != null) objectIn('trustedJson', trustedJson);
  if (extensions != null && !isTextByName(extensions))
    throw invalidField('extensions', '"extensions" must be an object of strings.');
  // Facts from PuppetDB carry the node's trusted data.
  const amongFacts =
    factsJson != null && isRecord(values.trusted)
      ? membersOf(membersOf(factsJson).get('values') ?? '{}').get('trusted')
      : null;
  return {
    trustedJson: trustedJson ?? amongFacts ?? null,
    extensions: extensions ?? null,
    logLevel: logLevel ? LOG_LEVELS[logLevel] : null,
  };
}

function isTextByName(value: unknown): value is Record<string, string> {
  return isRecord(value) && Object.values(value).every((member) => typeof member === 'string');
}

function objectIn(field: string, json: string): Record<string, unknown> {
  if (Buffer.byteLength(json) > MAX_FACTS_BYTES)
    throw limitExceeded(`${field} is larger than the limit of ${formatBytes(MAX_FACTS_BYTES)}.`);
  const value = parseJson(json, field);
  if (isRecord(value)) return value;
  throw invalidField(field, `${field} must be the text of a JSON object.`);
}

/** The caller is shown the catalog's secrets. `fleetgraph check` is run by whoever can read them on disk. */
async function auditCompile(context: Context, subject: string): Promise<void> {
  if (context.caller.kind === 'system') return;
  await context.database.transaction((transaction) =>
    recordAudit(context, transaction, { action: 'catalog.compile', subject }),
  );
}
