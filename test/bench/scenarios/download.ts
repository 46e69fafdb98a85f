import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { request } from 'undici';
import { charmArchive, digestOf, uploadArchive } from '../data/archives.js';
import { type Pace, type Side, generateLoad, inRounds } from '../measure.js';
import { cacheFolder, memoryOf } from '../processes.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { startBareFile } from '../sides/scripts.js';
import { printComparison, printComparisonHead, rounded } from '../table.js';

const WARM_UP_ROUNDS = 4;

export async function download({ rounds, seconds }: Pace) {
  const data = cacheFolder('data', 'download');
  rmSync(data, { recursive: true });
  const fleetgraph = await startFleetgraph({ data });
  const idleMb = memoryOf(fleetgraph.programs, 'now');
  printComparisonHead();
  for (const megabytes of [1, 500]) {
    const archive = await charmArchive(megabytes);
    const path = await uploadArchive(fleetgraph.admin, archive);
    const sides = [fleetgraph, await startBareFile(archive.file)];
    const load = (side: Side, length: number) =>
      generateLoad({ ...side, calls: [{ path }], connections: 4, seconds: length });
    for (const side of sides) {
      assert.equal(await digestOf((await request(side.url + path)).body), archive.sha384);
      await load(side, seconds * WARM_UP_ROUNDS);
    }
    const [ours, theirs] = await inRounds(sides, rounds, (side) => load(side, seconds));
    printComparison(`Download, ${megabytes} MB`, 'bare Node', ours, theirs, 0.8);
  }
  console.log(`\nBefore the first upload, fleetgraph held ${rounded(idleMb)} MB.`);
  await fleetgraph.stop();
  rmSync(data, { recursive: true });
}
