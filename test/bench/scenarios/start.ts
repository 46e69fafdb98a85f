import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { USUAL_TEAMS, dataSet } from '../data/data-sets.js';
import { deployPuppetCode } from '../data/puppet-code.js';
import { type Pace, median } from '../measure.js';
import { type Program, cacheFolder, memoryOf } from '../processes.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { hasPuppetServer, startPuppetServer } from '../sides/puppet-server.js';
import { judged, printHead, printRow, rounded } from '../table.js';

async function startAndRest(
  starting: Promise<{ programs: Program[]; stop: Program['stop'] }>,
  seconds: number,
) {
  const { programs, stop } = await starting;
  await sleep(seconds * 1000);
  const figures = { s: programs[0].readyMs / 1000, MB: memoryOf(programs, 'now') };
  await stop();
  return figures;
}

type Start = Awaited<ReturnType<typeof startAndRest>>;

function print(work: string, sides: Start[][], unit: keyof Start, atMost: number) {
  const [ours, theirs] = sides.map((starts) => median(starts.map((figures) => figures[unit])));
  const amounts = [ours, theirs].map((amount) => `${rounded(amount)} ${unit}`);
  printRow(work, 'Puppet Server', ...amounts, ...judged(ours / theirs, { atMost }));
}

export async function start({ rounds, seconds }: Pace) {
  if (!hasPuppetServer()) return;
  const code = deployPuppetCode();
  const flags = { ...(await dataSet(USUAL_TEAMS)), code };
  const empty = cacheFolder('data', 'empty');
  const first: Start[][] = [[], []];
  const later: Start[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    rmSync(empty, { recursive: true });
    first[0].push(await startAndRest(startFleetgraph({ data: empty, code }), 0));
    first[1].push(await startAndRest(startPuppetServer(code, { fresh: true }), 0));
    later[0].push(await startAndRest(startFleetgraph(flags), seconds));
    later[1].push(await startAndRest(startPuppetServer(code, { fresh: false }), seconds));
  }
  printHead('Work', 'Beside', 'Ours', 'Theirs', 'Ratio', 'Goal');
  print('Time to ready, making a CA', first, 's', 0.1);
  print('Time to ready, on a restart', later, 's', 0.1);
  print('Memory when idle', later, 'MB', 0.2);
}
