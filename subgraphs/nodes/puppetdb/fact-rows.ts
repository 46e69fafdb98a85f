import { slices } from '../../../platform/database/plain-writes.js';
import { isRecord } from '../../../platform/text.js';
import type { FactsRow } from '../entities.js';
import { parseFactValues } from '../formats/facts.js';
import { sortedSet } from '../rules/names.js';
import type { Field, Row } from './fields.js';
import { textChoicesOf } from './narrowing.js';
import { type Scan, isActive, scanNodes, sift, timeText } from './scan.js';

const NODES_PER_READ = 25;
const NODE_COLUMNS = new Set(['certname', 'environment', 'timestamp']);

type Inventory = Row & { facts: Record<string, unknown> };

/** What Puppet makes of the node's certificate. It replaces any fact of that name, which a node could forge. */
function trustedData({ certname, certificateExtensions }: FactsRow): Record<string, unknown> {
  const [hostname, ...domain] = certname.split('.');
  return {
    authenticated: certificateExtensions ? 'remote' : 'local',
    certname,
    hostname,
    domain: domain.join('.') || null,
    extensions: certificateExtensions ?? {},
    external: {},
  };
}

export async function* inventoryRows(scan: Scan): AsyncIterable<Inventory[]> {
  const { context, query } = scan;
  const readsFacts =
    query.entity !== 'inventory' || [...query.columns].some((column) => !NODE_COLUMNS.has(column));
  for await (const batch of scanNodes(scan)) {
    const headings = batch
      .filter((node) => node.factsUpdatedAt !== null)
      .map((node) => ({
        active: isActive(context, node),
        certname: node.certname,
        environment: node.environmentName,
        timestamp: timeText(node.factsUpdatedAt),
        facts: {},
      }));
    if (!readsFacts) {
      yield headings;
      continue;
    }
    for (const some of slices(
      await sift(scan, headings, (column) => NODE_COLUMNS.has(column)),
      NODES_PER_READ,
    )) {
      const stored = await Promise.all(some.map(({ certname }) => context.loaders.facts(certname)));
      for (const [index, row] of stored.entries()) {
        if (!row) continue;
        const trusted = trustedData(row);
        yield [
          { ...some[index], trusted, facts: Object.assign(parseFactValues(row.valuesJson), { trusted }) },
        ];
      }
    }
  }
}

export async function* factRows(scan: Scan): AsyncIterable<Row[]> {
  const wanted = textChoicesOf(scan.query.where, 'name');
  for await (const batch of inventoryRows(scan)) {
    yield batch.flatMap(({ active, certname, environment, facts }) =>
      (wanted?.filter((name) => Object.hasOwn(facts, name)) ?? Object.keys(facts))
        .sort()
        .map((name) => ({ active, certname, environment, name, value: facts[name] })),
    );
  }
}

function leavesOf(fact: Row, path: Field['path'], value: unknown): Row[] {
  if (Array.isArray(value))
    return value.flatMap((element, index) => leavesOf(fact, [...path, index], element));
  if (!isRecord(value)) return [{ ...fact, path, value }];
  return Object.entries(value).flatMap(([key, member]) => leavesOf(fact, [...path, key], member));
}

export async function* factContentRows(scan: Scan): AsyncIterable<Row[]> {
  for await (const batch of factRows(scan))
    yield batch.flatMap((fact) => leavesOf(fact, [String(fact.name)], fact.value));
}

/** From the facts themselves, since the index leaves out one that is null or an empty array. */
export async function* factNameRows(scan: Scan): AsyncIterable<Row[]> {
  const names = new Set<string>();
  for await (const batch of inventoryRows(scan)) {
    for (const { facts } of batch) for (const name of Object.keys(facts)) names.add(name);
    if (scan.pace.isDue) await scan.pace.pause();
  }
  yield sortedSet(names).map((name) => ({ name }));
}
