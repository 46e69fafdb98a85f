// A compiled catalog's resources, in the form in which the nodes subgraph keeps them.
import { createHash } from 'node:crypto';
import { conflict } from '../../../platform/errors.js';
import { membersOf, parseKeepingDigits, replaceObjects } from '../../../platform/json-text.js';
import { formatBytes } from '../../../platform/text.js';
import { type CatalogResource, MAX_PARAMETERS_BYTES } from '../../../puppet/resources.js';
import type { CompileResult, ResourceData, ResourceNotes } from '../compiler/protocol.js';

/** As Puppet prints one. */
const REDACTED = '"Sensitive [value redacted]"';
const SENSITIVE_MARK = '{"__ptype":"Sensitive"';
const NO_NOTES: ResourceNotes = { exports: [], exporters: {}, aliases: {} };

export interface StoredResources {
  /** Differs whenever the resources do. Most catalogs are as the node's last, and are then never parsed. */
  key: string;
  read: () => CatalogResource[];
  /** A sentence for each Sensitive value that a collector will miss. */
  warnings: string[];
}

/** Read from the catalog as it is sent, since Puppet would take far longer to write them out a second time. */
export function storedResources({ body, notes = NO_NOTES }: CompileResult<Buffer>): StoredResources {
  const warnings: string[] = [];
  const toStored = (resource: ResourceData): CatalogResource => {
    const { type, title, exported, tags, file = null, line = null } = resource;
    const ref = `${type}[${title}]`;
    const { json, hidden } = withoutSecrets(resource);
    if (exported && hidden.length > 0)
      warnings.push(`${ref} is exported without the Sensitive value in ${hidden.join(' and ')}.`);
    return {
      type,
      title: ref === 'Class[Main]' ? 'main' : title,
      exported,
      tags,
      file,
      line,
      parametersJson: withinLimit(withAlias(json, notes.aliases[ref]), ref, exported),
      collectedFrom: notes.exporters[ref] ?? null,
    };
  };
  const exports = notes.exports.map(toStored);
  const read = (): CatalogResource[] => {
    const catalog = parseKeepingDigits(body.toString()) as { resources: ResourceData<object | undefined>[] };
    const own = catalog.resources
      .filter(({ exported }) => !exported)
      .map((resource) => toStored({ ...resource, parameters: JSON.stringify(resource.parameters ?? {}) }));
    return [...own, ...exports];
  };
  // The id and the version, which differ in every catalog, come before the resources.
  const rest = body.subarray(Math.max(body.indexOf('"resources":['), 0));
  return {
    key: createHash('sha256').update(JSON.stringify(notes)).update(rest).digest('hex'),
    read,
    warnings,
  };
}

function objectText(members: Iterable<[string, string]>): string {
  return `{${Array.from(members, ([name, text]) => `${JSON.stringify(name)}:${text}`).join(',')}}`;
}

/** Any manifest could collect or query a stored secret. A Sensitive parameter goes, and one inside a value is masked. */
function withoutSecrets({ parameters, sensitive_parameters: whole = [] }: ResourceData): {
  json: string;
  hidden: string[];
} {
  if (whole.length === 0 && !parameters.includes(SENSITIVE_MARK)) return { json: parameters, hidden: [] };
  const members = membersOf(parameters);
  for (const name of whole) members.delete(name);
  const holders = [...members].filter(([, text]) => text.includes(SENSITIVE_MARK));
  for (const [name, text] of holders) members.set(name, replaceObjects(text, SENSITIVE_MARK, REDACTED));
  return { json: objectText(members), hidden: [...whole, ...holders.map(([name]) => name)] };
}

/** As PuppetDB does, so that a query finds a resource by its name as well as its title. */
function withAlias(json: string, name: string | undefined): string {
  if (name === undefined) return json;
  const members = membersOf(json);
  const given = [JSON.parse(members.get('alias') ?? '[]') as unknown].flat();
  return objectText(members.set('alias', JSON.stringify([...new Set([...given, name])])));
}

/** A node's own huge file must not cost it its catalog, so only its size is kept. An export is whole or refused. */
function withinLimit(json: string, ref: string, exported: boolean): string {
  let excess = Buffer.byteLength(json) - MAX_PARAMETERS_BYTES;
  if (excess <= 0) return json;
  if (exported)
    throw conflict(`The export ${ref} is larger than the limit of ${formatBytes(MAX_PARAMETERS_BYTES)}.`);
  const members = membersOf(json);
  for (const [name, text] of [...members].sort(([, left], [, right]) => right.length - left.length)) {
    if (excess <= 0) break;
    const size = Buffer.byteLength(text);
    const notice = `"[${formatBytes(size)}, not stored]"`;
    members.set(name, notice);
    excess -= size - notice.length;
  }
  return objectText(members);
}
