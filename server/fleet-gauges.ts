import { Gauge, Registry } from 'prom-client';
import { asSystem } from '../platform/caller.js';
import type { GraphClient } from '../platform/graph/operation.js';
import { newId } from '../platform/ids.js';
import type { Logger } from '../platform/logging.js';
import { TIME_LEFT } from '../puppet/time-left.js';
import type { NodeHealth } from '../schema/generated/graph.js';
import { CertificateGauges, NodeGauges } from './fleet-gauges.generated.js';

const MAX_ENVIRONMENTS = 50;
/** No environment can have this name. */
const OTHER_ENVIRONMENTS = '(other)';
/** Well inside the ten seconds that Prometheus gives a scrape. */
const PATIENCE_MS = 4000;
/** A count is reused for this many times as long as it took, so that scrapes cannot load the database. */
const REUSE = 20;
const MAX_REUSE_MS = 60_000;

/** Every health has a series, so that a rule can tell none from no answer. */
const NO_NODES: Record<NodeHealth, number> = {
  COMPILE_FAILED: 0,
  FAILED: 0,
  SILENT: 0,
  PENDING: 0,
  CHANGED: 0,
  UNCHANGED: 0,
  UNREPORTED: 0,
};

interface NodeSample {
  health: string;
  environment: string;
  count: number;
}

/** Null once the time is up. The work goes on. */
export function within<Result>(milliseconds: number, work: Promise<Result>): Promise<Result | null> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<null>((resolve) => (timer = setTimeout(resolve, milliseconds, null)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** One reading at a time, for all scrapes. Null while it fails or is late. */
function shared<Reading>(read: () => Promise<Reading>, logger: Logger): () => Promise<Reading | null> {
  let latest: Promise<Reading | null> = Promise.resolve(null);
  let staleAt = 0;
  async function take(): Promise<Reading | null> {
    const started = performance.now();
    staleAt = Infinity;
    try {
      const reading = await read();
      staleAt = performance.now() + Math.min((performance.now() - started) * REUSE, MAX_REUSE_MS);
      return reading;
    } catch (error) {
      logger.warn({ err: error }, 'some fleet gauges are missing from /metrics');
      staleAt = 0;
      return null;
    }
  }
  return () => within(PATIENCE_MS, performance.now() < staleAt ? latest : (latest = take()));
}

async function readNodes(graph: GraphClient): Promise<NodeSample[]> {
  const identity = asSystem({ requestId: newId() });
  const count = async (...fields: ('HEALTH' | 'ENVIRONMENT')[]): Promise<[NodeSample[], boolean]> => {
    const groupBy = fields.map((field) => ({ field }));
    const { nodeCounts } = await graph.run(NodeGauges, { groupBy }, identity);
    const samples = (nodeCounts?.items ?? []).map(({ keys: [health, environment], count }) => ({
      health: health ?? '',
      environment: environment ?? '',
      count,
    }));
    return [samples, nodeCounts?.pageInfo.hasNextPage ?? false];
  };
  const [groups, isCut] = await count('HEALTH', 'ENVIRONMENT');
  // Largest group first, so the environments that keep their names are the large ones.
  const names = [...new Set(groups.map(({ environment }) => environment))];
  const named = groups.filter(({ environment }) => names.indexOf(environment) < MAX_ENVIRONMENTS);
  if (named.length === groups.length) return groups;
  const [all] = isCut ? await count('HEALTH') : [groups];
  const total = (samples: NodeSample[], health: string): number =>
    samples.reduce((sum, sample) => sum + (sample.health === health ? sample.count : 0), 0);
  const others = Object.keys(NO_NODES).map((health) => ({
    health,
    environment: OTHER_ENVIRONMENTS,
    count: Math.max(total(all, health) - total(named, health), 0),
  }));
  return [...named, ...others];
}

/** Gives the fleet's part of a scrape. What cannot be read is left out, and `fleet_up` says so. */
export function fleetGauges(
  graph: GraphClient,
  logger: Logger,
): (options: { showsNames: boolean }) => Promise<string> {
  const nodeSamples = shared(() => readNodes(graph), logger);
  const certificateSamples = shared(
    () => graph.run(CertificateGauges, {}, asSystem({ requestId: newId() })),
    logger,
  );
  return async ({ showsNames }) => {
    const [nodes, certificates] = await Promise.all([nodeSamples(), certificateSamples()]);
    const registry = new Registry();
    const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
      new Gauge({ name: `fleetgraph_${name}`, help, labelNames, registers: [registry] });
    const up = gauge('fleet_up', 'Whether the fleet gauges of a subgraph could be read.', 'subgraph');
    up.set({ subgraph: 'nodes' }, Number(nodes !== null));
    up.set({ subgraph: 'certificates' }, Number(certificates !== null));
    if (nodes) {
      const byHealth = gauge('nodes', 'Nodes that are not deactivated.', 'health', 'environment');
      const add = (health: string, environment: string, count: number): void =>
        byHealth.inc({ health: health.toLowerCase(), ...(showsNames && { environment }) }, count);
      for (const environment of new Set(nodes.length > 0 ? nodes.map((one) => one.environment) : ['']))
        for (const health of Object.keys(NO_NODES)) add(health, environment, 0);
      for (const { health, environment, count } of nodes) add(health, environment, count);
    }
    if (certificates) {
      const signed = gauge('certificates', 'Signed certificates.', 'time_left');
      const waiting = gauge('certificate_requests', 'Requests that wait to be signed.');
      for (const { name } of TIME_LEFT) signed.set({ time_left: name.toLowerCase() }, 0);
      for (const { state, timeLeft, count } of certificates.certificateCounts) {
        if (timeLeft) signed.set({ time_left: timeLeft.toLowerCase() }, count);
        if (state === 'REQUESTED') waiting.set(count);
      }
    }
    return registry.metrics();
  };
}
