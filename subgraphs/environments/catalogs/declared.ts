import { randomUUID } from 'node:crypto';
import { isRecord } from '../../../platform/text.js';
import type { CatalogFormat } from '../../../schema/generated/environments.js';
import type { CompileResult, DeclaredResource } from '../compiler/protocol.js';

export interface CatalogHeading {
  certname: string;
  environment: string;
  codeId: string | null;
  format: CatalogFormat;
}

const MAIN_STAGE = {
  type: 'Stage',
  title: 'main',
  tags: ['stage'],
  kind: 'compilable_type',
  exported: false,
};
const MAIN_CLASS = { type: 'Class', title: 'Main', tags: ['class'], kind: 'unknown', exported: false };

/** A defined type stands for resources that only its manifest knows. */
export function needsManifest({ type }: DeclaredResource): boolean {
  return type.includes('::');
}

/** The catalog of resources that need no compiler, in the order of their declaration. */
export function declaredCatalog(
  heading: CatalogHeading,
  declared: readonly DeclaredResource[],
): CompileResult<Buffer> {
  const resources = declared.map(({ type, title, parameters }) => ({
    type,
    title,
    tags: [type.toLowerCase(), 'class'],
    kind: 'compilable_type',
    exported: false,
    parameters: withoutNulls(parameters),
  }));
  const edges = [
    { source: 'Stage[main]', target: 'Class[Main]' },
    ...resources.map(({ type, title }) => ({ source: 'Class[Main]', target: `${type}[${title}]` })),
  ];
  const sourcedFiles = resources.filter(({ type, parameters }) => type === 'File' && 'source' in parameters);
  return { ...assemble(heading, [MAIN_STAGE, MAIN_CLASS, ...resources], edges), sourcedFiles };
}

/** Tells an agent to sync the plugins of another environment and ask again. It is never applied. */
export function redirectingCatalog(heading: CatalogHeading): CompileResult<Buffer> {
  return assemble(heading, [], []);
}

/** In a manifest, an undefined attribute is one that was not given. */
function withoutNulls(parameters: unknown): Record<string, unknown> {
  const entries = isRecord(parameters) ? Object.entries(parameters) : [];
  return Object.fromEntries(entries.filter(([, value]) => value !== null));
}

function assemble(
  { certname, environment, codeId, format }: CatalogHeading,
  resources: readonly object[],
  edges: readonly object[],
): CompileResult<Buffer> {
  const uuid = randomUUID();
  const version = Math.floor(Date.now() / 1000);
  const heading = { name: certname, version, environment, code_id: codeId, catalog_uuid: uuid };
  const body = JSON.stringify({ ...heading, catalog_format: 2, tags: [], classes: [], resources, edges });
  const summary = { uuid, version: String(version), classes: [], resourceCount: resources.length };
  return { ...summary, format, body: Buffer.from(body), sourcedFiles: [] };
}
