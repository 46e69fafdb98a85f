import { ownExtensions } from '../../../platform/access.js';
import { asSystem, describeCaller } from '../../../platform/caller.js';
import { PublicError, conflict, invalidField } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import type {
  CatalogDocument,
  CatalogFormat,
  ChecksumType,
  CompileCatalogInput,
} from '../../../schema/generated/environments.js';
import { declaredCatalog, needsManifest, redirectingCatalog } from '../catalogs/declared.js';
import { declaredUses } from '../catalogs/declared-uses.js';
import { staticMetadata, withMembers } from '../catalogs/static-metadata.js';
import { storedResources } from '../catalogs/stored-resources.js';
import { type DirectoryEnvironment, requireUsable } from '../code/code-folder.js';
import type { CodeInUse } from '../code/held-code.js';
import { hasMainManifest } from '../code/manifests.js';
import type { CompileRequest, CompileResult, CustomCompile } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import { NodeCertificate, PrepareCompile, RecordCatalog } from './compile.generated.js';
import { checkEnvironmentName, codeInUse, compileFrom, environmentInUse } from './deploys.js';
import { trustedExternalJson } from './external-data.js';
import { type ResolvedNode, requireNode } from './node.js';
import { pinFiles } from './static-files.js';
import { storeCatalog, toDocument } from './stored-catalogs.js';

const DEFAULT_FORMATS: readonly CatalogFormat[] = ['RICH_JSON', 'PSON'];
const MAX_VERSION_CHARACTERS = 255;

export interface Order {
  certname: string;
  node: ResolvedNode;
  environment: DirectoryEnvironment;
  version: CodeInUse;
  formats: readonly [CatalogFormat, ...CatalogFormat[]];
  custom?: CustomCompile;
}

export async function compileCatalog(context: Context, input: CompileCatalogInput): Promise<CatalogDocument> {
  const { certname, factsJson } = input;
  checkEnvironmentName(input.environment);
  const asked = (await environmentInUse(context, input.environment))?.name ?? 'production';
  requireCatalogAccess(context, input, asked);
  const { prepareCompile } = await context.graph.run(
    PrepareCompile,
    {
      certname,
      environment: asked,
      factsJson,
      certificateExtensions: ownExtensions(context.caller, certname),
      actor: describeCaller(context.caller),
    },
    asSystem(context),
  );
  const node = await requireNode(context, certname, prepareCompile);
  const name = node.assignedEnvironment ?? asked;
  const environment = await environmentInUse(context, name);
  if (!environment) throw conflict(`${certname} must use the environment '${name}', which is not deployed.`);
  const formats = usableFormats(input, environment);
  if (input.checkEnvironment && name !== asked) {
    const { format, body } = redirectingCatalog({
      certname,
      environment: name,
      codeId: null,
      format: formats[0],
    });
    return toDocument(format, body);
  }
  requireCatalogAccess(context, input, name);
  requireUsable(environment);
  const order = {
    certname,
    node,
    environment,
    formats,
    version: await codeInUse(context, environment),
  };
  const catalog = await build(context, order);
  const body =
    input.staticChecksumType && environment.staticCatalogs
      ? await makeStatic(context, order, catalog, input.staticChecksumType)
      : catalog.body;
  await record(context, order, catalog, body);
  return toDocument(catalog.format, body);
}

function requireCatalogAccess(
  context: Context,
  { certname, factsJson }: CompileCatalogInput,
  environment: string,
): void {
  requirePuppetAccess(context, {
    method: factsJson == null ? 'get' : 'post',
    path: `catalog/${certname}`,
    environment,
    role: 'operator',
    action: `compile the catalog of ${certname}`,
  });
}

function usableFormats(
  { formats }: CompileCatalogInput,
  { richData }: DirectoryEnvironment,
): Order['formats'] {
  const wanted = [...new Set(formats ?? DEFAULT_FORMATS)];
  const plain = wanted.filter((format) => format !== 'RICH_JSON');
  const [first, ...others] = richData || plain.length === 0 ? wanted : plain;
  if (first === undefined) throw invalidField('formats', 'Name at least one format.');
  return [first, ...others];
}

export async function build(context: Context, order: Order): Promise<CompileResult<Buffer>> {
  const { certname, node, environment, version, formats, custom } = order;
  const { classes, parameters, resources } = node.classification;
  const { codeId, source } = version;
  const hasClasses = classes.length > 0 || (node.external?.classes.size ?? 0) > 0;
  const hasManifest = context.site.conf.has('code') || hasMainManifest(source);
  if (!custom && !hasClasses && !hasManifest && !resources.some(needsManifest)) {
    const heading = { certname, environment: environment.name, codeId, format: formats[0] };
    return { ...declaredCatalog(heading, resources), uses: declaredUses(source, resources) };
  }
  const request: CompileRequest = {
    action: 'compile',
    certname,
    custom,
    extensions: custom?.extensions ?? (await trustedExtensions(context, certname)),
    trustedJson: custom?.trustedJson ? null : await trustedExternalJson(context, certname),
    externalYaml: node.external?.yaml ?? null,
    factsJson: node.factsJson,
    classes,
    parameters,
    resources,
    codeId,
    formats,
  };
  const { requestId } = context;
  await context.sslFolder.refresh(requestId);
  try {
    const result = await compileFrom(context, version, request);
    return { ...result, body: Buffer.from(result.body, 'base64') };
  } catch (error) {
    context.logger.warn({ requestId, certname, environment: environment.name }, 'a compile failed');
    throw error;
  }
}

/** Always from the node's own certificate, whoever asks for its catalog. */
async function trustedExtensions(context: Context, certname: string): Promise<CompileRequest['extensions']> {
  const own = ownExtensions(context.caller, certname);
  if (own) return own;
  const { certificate } = await context.graph.run(NodeCertificate, { certname }, asSystem(context));
  const extensions = certificate?.state === 'SIGNED' ? certificate.extensions : [];
  return Object.fromEntries(extensions.map(({ name, value }) => [name, value]));
}

async function makeStatic(
  context: Context,
  { environment, version }: Order,
  { body, sourcedFiles }: CompileResult<Buffer>,
  checksumType: ChecksumType,
): Promise<Buffer> {
  const { members, files } = await staticMetadata(context.checksums, environment, sourcedFiles, checksumType);
  try {
    await pinFiles(context, environment, version, files);
    return withMembers(body, members);
  } catch (error) {
    // In the middle of a deploy, the catalog is still good without its metadata.
    if (error instanceof PublicError && error.code === 'CONFLICT') return body;
    throw error;
  }
}

/** Both steps overwrite, so the node's next request completes what a failure here leaves. */
export async function record(
  context: Context,
  order: Order,
  catalog: CompileResult<Buffer>,
  sent = catalog.body,
): Promise<void> {
  const { certname, environment } = order;
  const { uuid, format, resourceCount, classes, uses } = catalog;
  const row = {
    certname,
    uuid,
    environmentName: environment.name,
    codeId: order.version.codeId,
    version: catalog.version.slice(0, MAX_VERSION_CHARACTERS),
    format,
    resourceCount,
    compiledAt: Date.now(),
  };
  const { key, read, warnings } = storedResources(catalog);
  for (const warning of warnings) context.logger.warn({ requestId: context.requestId, certname }, warning);
  await storeCatalog(context, row, sent);
  const actor = describeCaller(context.caller);
  const variables = { certname, environment: environment.name, classes, uses, resourcesKey: key, actor };
  if ((await context.graph.run(RecordCatalog, variables, asSystem(context))).recordCatalog) return;
  await context.graph.run(
    RecordCatalog,
    { ...variables, resourcesJson: JSON.stringify(read()) },
    asSystem(context),
  );
}
