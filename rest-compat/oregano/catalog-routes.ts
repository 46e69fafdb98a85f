import { badInput } from '../../platform/errors.js';
import { mediaTypeOf } from '../../platform/http/body.js';
import { percentDecode } from '../../platform/http/percent-decoding.js';
import { checksumTypeNamed } from '../../puppet/wire.js';
import { MIB } from '../../platform/units.js';
import type { CatalogFormat, ChecksumType } from '../../schema/generated/graph.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { CompileCatalog } from './catalog-routes.generated.js';
import { formField } from './form.js';
import { type Format, JSON_TYPE, PSON, RICH_JSON, acceptedFormats, formatNamed } from './formats.js';
import { environmentOf, inEnvironment, readNodeBody, toExactJsonText } from './request.js';

// Encoding facts twice makes them about two and a half times as long.
const MAX_FORM_BYTES = 32 * MIB;
const FORM_TYPE = 'application/x-www-form-urlencoded';

const MEDIA_TYPES: Readonly<Record<CatalogFormat, Format>> = { RICH_JSON, JSON: JSON_TYPE, PSON };

type Field = (name: string) => Buffer | null;

/** The fields of the body, and behind them those of the query. */
async function readFields(call: RestCall): Promise<Field> {
  const { request } = call;
  const query = Buffer.from(/\?(.*)/s.exec(request.url)?.[1] ?? '', 'latin1');
  const body =
    request.method === 'POST' ? await readNodeBody(call, 'catalog', MAX_FORM_BYTES) : Buffer.alloc(0);
  if (body.length > 0 && mediaTypeOf(request) !== FORM_TYPE) {
    throw badInput(`The Content-Type header must be ${FORM_TYPE}.`, { reason: 'UNSUPPORTED_MEDIA_TYPE' });
  }
  return (name) => formField(body, name) ?? formField(query, name);
}

function factsOf(field: Field): string | null {
  const facts = field('facts');
  if (facts === null) return null;
  const format = formatNamed(field('facts_format')?.toString() ?? '');
  if (format !== JSON_TYPE && format !== PSON)
    throw badInput('facts_format must be application/json or pson.');
  // Agents encode the facts, and then the form that holds them.
  return toExactJsonText(percentDecode(facts), 'The facts document');
}

function staticChecksumTypeOf(field: Field): ChecksumType | null {
  if (field('static_catalog')?.toString() !== 'true') return null;
  const preferences = (field('checksum_type')?.toString() ?? 'sha256').split('.');
  const type = preferences.map(checksumTypeNamed).find(Boolean);
  if (!type) throw badInput('checksum_type names no checksum that this server knows, such as sha256.');
  return type;
}

async function sendCatalog(call: RestCall): Promise<string | Buffer> {
  const accepted = acceptedFormats(call, [RICH_JSON, JSON_TYPE, PSON]);
  const names = Object.keys(MEDIA_TYPES) as CatalogFormat[];
  const field = await readFields(call);
  const input = {
    certname: call.param('certname'),
    environment: environmentOf(call, field('environment')?.toString()),
    factsJson: factsOf(field),
    formats: accepted.flatMap((type) => names.filter((name) => MEDIA_TYPES[name] === type)),
    checkEnvironment: field('check_environment')?.toString() === 'true',
    staticChecksumType: staticChecksumTypeOf(field),
  };
  const { format, body } = (await call.run(CompileCatalog, { input })).compileCatalog;
  call.reply
    .header('cache-control', 'no-store')
    .type(format === 'PSON' ? PSON : `${MEDIA_TYPES[format]}; charset=utf-8`);
  return format === 'PSON' ? Buffer.from(body, 'latin1') : body;
}

export const catalogRoutes: readonly Route[] = [
  {
    method: 'POST',
    path: '/v3/catalog/:certname',
    summary: "Compiles a node's catalog from the facts in the form",
    query: ['environment'],
    body: FORM_TYPE,
    produces: Object.values(MEDIA_TYPES),
    operations: [CompileCatalog],
    handle: sendCatalog,
  },
  {
    method: 'GET',
    path: '/v3/catalog/:certname',
    summary: "Compiles a node's catalog from the facts in the query, or from stored ones",
    query: [inEnvironment, 'facts', 'facts_format', 'static_catalog', 'checksum_type', 'check_environment'],
    produces: Object.values(MEDIA_TYPES),
    operations: [CompileCatalog],
    handle: sendCatalog,
  },
];
