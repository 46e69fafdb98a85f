import { Mutex } from 'async-mutex';
import { IsNull, MoreThan } from 'typeorm';
import type { Database } from '../../../platform/database/database.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { newId } from '../../../platform/ids.js';
import { pairModules, releasesDiffer } from '../../../puppet/history.js';
import type { DescribedModule } from '../code/code-folder.js';
import { DeployRow, DeployedCodeRow, moduleChanges } from './entities.js';

/** How long one deploy may take to reach every replica's disk and to be followed by its flush. */
const ROLLOUT_MS = 10 * 60_000;
const MAX_VERSION_LENGTH = 255;

/** Code that this replica has found an environment to have. */
interface Sighting {
  environmentName: string;
  codeId: string;
  modules: () => DescribedModule[];
}

interface Known {
  codeId: string;
  number: number;
  hasVersion?: boolean;
}

/**
 * Writes deploys. A replica speaks only when its own code changes, so that one which lags behind another does not
 * look like a rollback, and a compile of unchanged code costs no statement.
 */
export class DeployLog {
  private readonly known = new Map<string, Known>();
  private readonly turn = new Mutex();

  constructor(private readonly database: Database) {}

  /** The code that this replica last saw, if it has looked. */
  codeIdOf(environmentName: string): string | undefined {
    return this.known.get(environmentName)?.codeId;
  }

  async record(sighting: Sighting): Promise<void> {
    const { environmentName, codeId } = sighting;
    if (this.codeIdOf(environmentName) === codeId) return;
    const modules = sighting.modules();
    await this.turn.runExclusive(async () => {
      const known = this.known.get(environmentName);
      if (known?.codeId === codeId) return;
      const number = await this.database.transaction((transaction) =>
        findOrAdd(transaction, { environmentName, codeId, modules }, known),
      );
      this.known.set(environmentName, { codeId, number });
    });
  }

  /** Credits the deploy that was last seen to whoever flushed for it, which they may do after a compile has noticed it. */
  async credit(environmentName: string, actor: string): Promise<void> {
    const number = this.known.get(environmentName)?.number;
    if (number === undefined) return;
    const unclaimed = {
      environmentName,
      number,
      actor: IsNull(),
      deployedAt: MoreThan(Date.now() - ROLLOUT_MS),
    };
    await this.database.transaction((transaction) =>
      transaction.getRepository(DeployRow).update(unclaimed, { actor }),
    );
  }

  async setVersion(environmentName: string, codeId: string, version: string): Promise<void> {
    const known = this.known.get(environmentName);
    if (known?.codeId !== codeId || known.hasVersion) return;
    await this.database.transaction((transaction) =>
      transaction
        .getRepository(DeployRow)
        .update(
          { environmentName, number: known.number, configurationVersion: IsNull() },
          { configurationVersion: version.slice(0, MAX_VERSION_LENGTH) },
        ),
    );
    known.hasVersion = true;
  }

  forget(environmentName: string): void {
    this.known.delete(environmentName);
  }
}

/** Gives the number of the deploy that brought this code. */
async function findOrAdd(
  transaction: Transaction,
  found: Omit<DeployedCodeRow, 'number'>,
  known: Known | undefined,
): Promise<number> {
  const { environmentName, codeId, modules } = found;
  const states = transaction.getRepository(DeployedCodeRow);
  const deploys = transaction.getRepository(DeployRow);
  const latest = await states.lockOneBy({ environmentName });
  if (latest?.codeId === codeId) return latest.number;
  const now = Date.now();
  const overtaken =
    known &&
    (await deploys.findOneBy({
      environmentName,
      codeId,
      number: MoreThan(known.number),
      deployedAt: MoreThan(now - ROLLOUT_MS),
    }));
  if (overtaken) return overtaken.number;
  const id = newId();
  const number = (latest?.number ?? 0) + 1;
  if (latest) await states.update({ environmentName }, { ...found, number });
  else await states.insert({ ...found, number });
  await deploys.insert({
    id,
    environmentName,
    number,
    deployedAt: now,
    codeId,
    previousCodeId: latest?.codeId ?? null,
    configurationVersion: null,
    actor: null,
  });
  const changes = pairModules(latest?.modules ?? [], modules)
    .filter(releasesDiffer)
    .map((pair) => ({ ...pair, deployId: id, keyBefore: keyOf(pair.before), keyAfter: keyOf(pair.after) }));
  await insertRows(transaction, moduleChanges, changes);
  return number;
}

function keyOf(module: DescribedModule | null): string {
  return module?.slug?.toLowerCase() ?? '';
}
