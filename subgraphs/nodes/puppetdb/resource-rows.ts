import { hash } from 'node:crypto';
import { matching } from '../../../platform/database/conditions.js';
import { slices } from '../../../platform/database/plain-writes.js';
import { limit, sql } from '../../../platform/database/sql.js';
import { parseKeepingDigits } from '../../../platform/json-text.js';
import { nodes, resourceSets, resources } from '../entities.js';
import { unsealParameters } from '../service/resource-parameters.js';
import { type Narrowing, narrowedTo } from '../service/resource-store.js';
import type { Row } from './fields.js';
import { MAX_LISTED, choicesOf, textChoicesOf, titlesOfExports } from './narrowing.js';
import { STANDING, type Scan, isActive, scanNodes, sift } from './scan.js';
import { compare } from './values.js';

/** A query with fewer candidates reads them in one statement. One with more goes through the fleet in steps. */
const ROWS_AT_ONCE = 12_000;
const NODES_PER_STEP = { ofOneType: 50, ofAllTypes: 5 };
const ROWS_PER_UNSEALING = 250;

const { certname, type, title, exported, tags, file, line, parametersKey } = resources;
const KEYS = { certname, type, title, parametersKey, ...STANDING };
const OPTIONAL = { exported, tags, file, line, environment: resourceSets.environmentName };

type Stored = Row & { certname: string; type: string; title: string; parametersKey: string };

export async function* resourceRows(scan: Scan): AsyncIterable<Row[]> {
  const { context, query } = scan;
  for await (const batch of candidateRows(scan)) {
    if (!query.columns.has('parameters')) {
      yield batch;
      continue;
    }
    for (const some of slices(
      await sift(scan, batch, (column) => column !== 'parameters'),
      ROWS_PER_UNSEALING,
    )) {
      const texts = await unsealParameters(
        context,
        some.map((row) => row.parametersKey),
      );
      const parsed = new Map([...texts].map(([key, text]) => [key, parseKeepingDigits(text)]));
      yield some.map((row) => Object.assign(row, { parameters: parsed.get(row.parametersKey) }));
    }
  }
}

async function* candidateRows(scan: Scan): AsyncIterable<Stored[]> {
  const listed = (column: string): string[] | null => {
    const choices = textChoicesOf(scan.query.where, column);
    return choices && choices.length <= MAX_LISTED ? choices : null;
  };
  const states = choicesOf(scan.query.where, 'exported');
  const narrowing: Narrowing = {
    types: listed('type'),
    titles: listed('title'),
    certnames: listed('certname'),
    exported: states?.size === 1 ? states.has(true) : null,
  };
  if (narrowing.exported && narrowing.types)
    narrowing.titles ??= await titlesOfExports(scan, narrowing.types);
  if (narrowing.types || narrowing.certnames || narrowing.exported) {
    const rows = await read(scan, narrowing, ROWS_AT_ONCE);
    if (rows.length < ROWS_AT_ONCE) return yield rows;
  }
  for await (const batch of scanNodes(scan)) {
    const headings = batch.map((node) => ({ certname: node.certname, active: isActive(scan.context, node) }));
    const possible = await sift(scan, headings, (column) => column === 'certname');
    for (const some of slices(possible, NODES_PER_STEP[narrowing.types ? 'ofOneType' : 'ofAllTypes'])) {
      yield read(scan, { ...narrowing, certnames: some.map((node) => node.certname) });
    }
  }
}

async function read({ context, query }: Scan, narrowing: Narrowing, most?: number): Promise<Stored[]> {
  const wanted = Object.entries(OPTIONAL).filter(([column]) => query.columns.has(column));
  // CROSS keeps SQLite from starting at the nodes.
  const sets = query.columns.has('environment')
    ? sql`CROSS JOIN ${resourceSets} ON ${matching(resourceSets, { certname })}`
    : sql``;
  const rows = await context.database.select(
    { ...Object.fromEntries(wanted), ...KEYS },
    sql`FROM ${resources} CROSS JOIN ${nodes} ON ${matching(nodes, { certname })} ${sets}
        WHERE ${narrowedTo(narrowing)} ${most ? limit(most, 0) : sql``}`,
  );
  const hashes = query.columns.has('resource');
  return rows
    .map((row) =>
      Object.assign(row, {
        active: isActive(context, row),
        resource: hashes ? hash('sha1', `${row.type}[${row.title}]${row.parametersKey}`) : null,
      }),
    )
    .sort((a, b) => compare(a.certname, b.certname) || compare(a.type, b.type) || compare(a.title, b.title));
}
