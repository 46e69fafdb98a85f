import { setTimeout as sleep } from 'node:timers/promises';
import { USUAL_TEAMS, dataSet } from '../data/data-sets.js';
import { deployPuppetCode } from '../data/puppet-code.js';
import { type Pace, median } from '../measure.js';
import { type Program, memoryOf } from '../processes.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { hasPuppetServer, startPuppetServer } from '../sides/puppet-server.js';
import { judged, printHead, printRow, rounded } from '../table.js';

async function startAndRest(starting: Promise<{ programs: Program[]; stop(): Promise<void> }>, seconds: number) {
  const { programs, stop } = await starting;
  await sleep(seconds * 1000);
  const figures = { s: programs[0].readyMs / 1000, MB: memoryOf(programs, 'now') };
  await stop();
  return figures;
}

export async function start({ rounds, seconds }: Pace) {
  if (!hasPuppetServer()) return;
  const code = deployPuppetCode();
  const flags = { ...(await dataSet(USUAL_TEAMS)), code };
  const [ours, theirs]: Record<string, number>[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    ours.push(await startAndRest(startFleetgraph(flags), seconds));
    theirs.push(await startAndRest(startPuppetServer(code, { fresh: false }), seconds));
  }
  const print = (work: string, unit: string, atMost: number) => {
    const [our, their] = [ours, theirs].map((taken) => median(taken.map((figures) => figures[unit])));
    printRow(work, 'Puppet Server', `${rounded(our)} ${unit}`, `${rounded(their)} ${unit}`, ...judged(our / their, { atMost }));
  };
  printHead('Work', 'Beside', 'Ours', 'Theirs', 'Ratio', 'Goal');
  print('Time to ready', 's', 0.1);
  print('Memory when idle', 'MB', 0.2);
}
