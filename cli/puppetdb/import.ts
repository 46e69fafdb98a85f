import { PublicError } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import type { ImportedNodeInput } from '../../schema/generated/graph.js';
import { startProgress } from '../output.js';
import { CliImportNode, CliKnownNodes } from './operations.generated.js';
import type { PuppetDb, SourceNode } from './source.js';

const NODES_AT_ONCE = 4;
/** Refusals that are about one node, and so do not stop the others. */
const NODE_FAULTS = ['BAD_USER_INPUT', 'LIMIT_EXCEEDED', 'CONFLICT'];

type KnownNode = Pick<SourceNode, 'certname' | 'facts_timestamp' | 'catalog_timestamp'>;

export interface Tally {
  imported: number;
  unchanged: number;
  /** Deactivated or expired in PuppetDB. */
  inactive: number;
  /** Active in PuppetDB, but silent for too long to export here. */
  expired: string[];
  failed: { certname: string; reason: string }[];
}

function isNewer(theirs: string | null, ours: string | null | undefined): theirs is string {
  return theirs !== null && (ours == null || Date.parse(theirs) > Date.parse(ours));
}

/** Fetches only the parts that are newer than ours. Null where there is nothing to tell. */
async function inputFor(
  source: PuppetDb,
  node: SourceNode,
  known?: KnownNode,
): Promise<ImportedNodeInput | null> {
  const {
    certname,
    facts_timestamp,
    catalog_timestamp: compiledAt,
    catalog_environment,
    report_timestamp,
  } = node;
  const times = [facts_timestamp, compiledAt, report_timestamp].flatMap((time) =>
    time ? Date.parse(time) : [],
  );
  const deactivatedAt = node.deactivated ?? node.expired;
  if (times.length === 0 || (deactivatedAt !== null && !known)) return null;
  const lastSeenAt = new Date(Math.max(...times)).toISOString();
  if (deactivatedAt !== null) return { lastSeenAt, deactivatedAt };
  const environment = catalog_environment ?? 'production';
  return {
    lastSeenAt,
    facts: isNewer(facts_timestamp, known?.facts_timestamp) ? await source.factsOf(certname) : null,
    catalog: isNewer(compiledAt, known?.catalog_timestamp)
      ? { compiledAt, environment, resources: await source.resourcesOf(certname) }
      : null,
  };
}

export async function importFleet(source: PuppetDb, client: Client): Promise<Tally> {
  const { puppetDbQuery } = await client.run(CliKnownNodes, {});
  const ours = JSON.parse(puppetDbQuery?.rowsJson ?? '[]') as KnownNode[];
  const known = new Map(ours.map((node) => [node.certname, node]));
  const waiting = await source.nodes();
  const tally: Tally = { imported: 0, unchanged: 0, inactive: 0, expired: [], failed: [] };
  const progress = startProgress(waiting.length);

  async function importOne(node: SourceNode): Promise<void> {
    const { certname } = node;
    const input = await inputFor(source, node, known.get(certname));
    const outcome = input && (await client.run(CliImportNode, { certname, input })).importNode;
    tally[!outcome || input.deactivatedAt ? 'inactive' : outcome.changed ? 'imported' : 'unchanged']++;
    if (outcome?.expired) tally.expired.push(certname);
  }

  async function work(): Promise<void> {
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      try {
        await importOne(node);
      } catch (error) {
        if (!(error instanceof PublicError && NODE_FAULTS.includes(error.code))) {
          waiting.length = 0;
          throw error;
        }
        tally.failed.push({ certname: node.certname, reason: error.message });
      }
      progress.advance(node.certname);
    }
  }

  await Promise.all(Array.from({ length: NODES_AT_ONCE }, work)).finally(progress.finish);
  tally.expired.sort();
  return tally;
}
