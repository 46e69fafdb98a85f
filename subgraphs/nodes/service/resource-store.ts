// Keeps each node's latest resources. A change writes only the rows that differ.
import { In } from 'typeorm';
import { matching } from '../../../platform/database/conditions.js';
import { deleteRows, insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type Sql, allOf, sql } from '../../../platform/database/sql.js';
import { limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import { type CatalogResource, MAX_PARAMETERS_BYTES } from '../../../puppet/resources.js';
import type { Context } from '../context.js';
import {
  ExportTermRow,
  ResourceRow,
  ResourceSetRow,
  exportTerms,
  resourceSets,
  resources,
} from '../entities.js';
import { indexedValue } from '../formats/fact-index.js';
import { type Digest, digestOf, termTextsOf } from '../formats/resource-keys.js';
import { quoted } from '../rules/names.js';
import { claimParameters } from './resource-parameters.js';

const MAX_TYPE_CHARACTERS = 200;

export interface ResourceSet {
  certname: string;
  environmentName: string;
  compiledAt: number;
  /** A list of `CatalogResource`. It is parsed only if it differs from the last. */
  resourcesJson: string;
}

/** False, with nothing written, unless the node's resources were stored under `key`. The caller holds the node's lock. */
export async function keepResources(
  { vault }: Context,
  transaction: Transaction,
  set: Omit<ResourceSet, 'resourcesJson'>,
  key: string,
): Promise<boolean> {
  const { environmentName, compiledAt } = resourceSets;
  const matched = await transaction.execute(
    sql`UPDATE ${resourceSets}
      SET ${environmentName.unqualified} = ${set.environmentName}, ${compiledAt.unqualified} = ${set.compiledAt}
      WHERE ${matching(resourceSets, { certname: set.certname, digest: digestOf(vault)(key) })}`,
  );
  return matched > 0;
}

/** `key` is any text that differs whenever the resources do. The caller holds the node's lock. */
export async function replaceResources(
  context: Context,
  transaction: Transaction,
  { resourcesJson, ...heading }: ResourceSet,
  key = resourcesJson,
): Promise<void> {
  if (await keepResources(context, transaction, heading, key)) return;
  const { certname } = heading;
  const digest = digestOf(context.vault);
  await transaction.getRepository(ResourceSetRow).upsert({ ...heading, digest: digest(key) });

  const given = JSON.parse(resourcesJson) as CatalogResource[];
  const wanted = new Map(given.map((resource) => [toRow(certname, resource, digest), resource]));
  const stored = await transaction.select(
    resources,
    sql`FROM ${resources} WHERE ${matching(resources, { certname })}`,
  );
  const { added, removed } = compare(stored, [...wanted.keys()]);
  const texts = new Map(added.map((row) => [row.parametersKey, wanted.get(row)?.parametersJson ?? '']));
  await claimParameters(context, transaction, texts);
  const stale = removed.map(({ type, titleKey }) => ({ certname, type, titleKey }));
  await deleteRows(transaction, resources, stale);
  await insertRows(transaction, resources, added);
  if ([...added, ...removed].some(({ exported }) => exported))
    await reindexExports(transaction, certname, given, digest);
}

function toRow(certname: string, resource: CatalogResource, digest: Digest): ResourceRow {
  const { type, title, exported, tags, file, line, parametersJson, collectedFrom } = resource;
  if (type.length > MAX_TYPE_CHARACTERS)
    throw limitExceeded(`The type ${quoted(type)} is longer than ${MAX_TYPE_CHARACTERS} characters.`);
  if (Buffer.byteLength(parametersJson) > MAX_PARAMETERS_BYTES) {
    throw limitExceeded(
      `The parameters of ${type}[${quoted(title)}] are larger than the limit of ${formatBytes(MAX_PARAMETERS_BYTES)}.`,
    );
  }
  const [titleKey, parametersKey] = [indexedValue(title), digest(parametersJson)];
  return { certname, type, titleKey, title, exported, tags, file, line, parametersKey, collectedFrom };
}

function compare<Row extends object>(stored: Row[], wanted: Row[]): { added: Row[]; removed: Row[] } {
  const columns = Object.keys(wanted[0] ?? {}) as (keyof Row)[];
  const byText = (rows: Row[]): Map<string, Row> =>
    new Map(rows.map((row) => [JSON.stringify(columns.map((name) => row[name])), row]));
  const onlyIn = (some: Map<string, Row>, others: Map<string, Row>): Row[] =>
    [...some].filter(([text]) => !others.has(text)).map(([, row]) => row);
  if (wanted.length === 0) return { added: [], removed: stored };
  const [before, after] = [byText(stored), byText(wanted)];
  return { added: onlyIn(after, before), removed: onlyIn(before, after) };
}

async function reindexExports(
  transaction: Transaction,
  certname: string,
  all: readonly CatalogResource[],
  digest: Digest,
): Promise<void> {
  const wanted = all
    .filter(({ exported }) => exported)
    .flatMap((resource) => {
      const titleKey = indexedValue(resource.title);
      return [...termTextsOf(resource)].map((text) => ({ term: digest(text), certname, titleKey }));
    });
  const stored = await transaction.select(
    exportTerms,
    sql`FROM ${exportTerms} WHERE ${matching(exportTerms, { certname })}`,
  );
  const { added, removed } = compare(stored, wanted);
  await deleteRows(transaction, exportTerms, removed);
  await insertRows(transaction, exportTerms, added);
}

export async function removeResources(transaction: Transaction, certname: string): Promise<void> {
  for (const entity of [ExportTermRow, ResourceRow, ResourceSetRow])
    await transaction.getRepository<{ certname: string }>(entity).delete({ certname });
}

/** What the indexes can decide. Each list holds alternatives, spelt exactly. */
export interface Narrowing {
  types?: readonly string[] | null | undefined;
  titles?: readonly string[] | null | undefined;
  certnames?: readonly string[] | null | undefined;
  exported?: boolean | null | undefined;
}

export function narrowedTo({ types, titles, certnames, exported }: Narrowing): Sql {
  // A "+" keeps SQLite from choosing the index of exports over a better one.
  const byExport = exported && !certnames && !(types && titles);
  return allOf([
    types && matching(resources, { type: In(types) }),
    titles && matching(resources, { titleKey: In(titles.map(indexedValue)) }),
    certnames && matching(resources, { certname: In(certnames) }),
    exported != null && sql`${byExport ? resources.exported : sql`+${resources.exported}`} = ${exported}`,
  ]);
}
