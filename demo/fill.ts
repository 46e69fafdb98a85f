import { join } from 'node:path';
import { Client } from '../platform/graph/http-client.js';
import { createLogger } from '../platform/logging.js';
import { Settings } from '../platform/settings.js';
import { startSingle } from '../server/single.js';
import { addAccounts } from './accounts.js';
import { Agents } from './agents.js';
import { articleHappenings } from './articles.js';
import { charmHappenings } from './charms.js';
import { deployHappenings, moduleHappenings } from './modules.js';
import { nodeHappenings } from './nodes.js';
import { Random } from './random.js';
import { planNodes } from './sample-nodes.js';
import { SILENT_AFTER_MINUTES, inThePast } from './timeline.js';

export interface DemoSite {
  data: string;
  port: number;
  /** Of the admin and every sample user. */
  password: string;
  token: string;
}

export interface FleetOptions {
  nodes: number;
  seed: number;
  onProgress?: (done: number, total: number) => void;
  signal?: AbortSignal;
}

/** No variable of the real environment is read, so none can lead the demo to real data. */
export function demoSettings({ data, port, password, token }: DemoSite, more: object = {}): Settings {
  const listeners = { port, host: '127.0.0.1', puppetPort: 0, inventoryPort: 0 };
  return new Settings(
    { data, ...listeners, caKeyBits: 2048, silentAfterMinutes: SILENT_AFTER_MINUTES, ...more },
    { FLEETGRAPH_ADMIN_PASSWORD: password, FLEETGRAPH_ADMIN_TOKEN: token },
  );
}

/** Fills an empty data folder, by starting a server on it and living through the past year. */
export function fillData(site: DemoSite, { nodes, seed, onProgress, signal }: FleetOptions): Promise<void> {
  // Each part draws from its own sequence, so that a change to one leaves the others as they were.
  const randomFor = (part: string): Random => new Random(`${seed} ${part}`);
  return inThePast(async (goTo) => {
    // It would warn that its clock jumps.
    const server = await startSingle(demoSettings(site), createLogger('error'));
    try {
      const actAs = await addAccounts(new Client(server.url, site.token), site.password);
      const agents = new Agents(server.subgraphs);
      const happenings = [
        ...moduleHappenings(actAs, randomFor('modules')),
        ...deployHappenings(actAs, join(site.data, 'code')),
        ...charmHappenings(actAs, randomFor('charms')),
        ...articleHappenings(actAs),
        ...planNodes(nodes, randomFor('fleet')).flatMap((node) =>
          nodeHappenings(actAs, agents, node, nodes, randomFor(node.certname)),
        ),
      ].sort((left, right) => right.ago - left.ago);
      for (const [index, { ago, run }] of happenings.entries()) {
        if (signal?.aborted) return;
        goTo(ago);
        await run();
        onProgress?.(index + 1, happenings.length);
      }
    } finally {
      await server.stop();
    }
  });
}
