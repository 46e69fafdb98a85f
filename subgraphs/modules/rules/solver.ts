// Chooses one release of each module so that every range holds.
import { setImmediate as pause } from 'node:timers/promises';
import { limitExceeded } from '../../../platform/errors.js';
import type { Dependency } from '../archive/metadata.js';
import { type Range, parseRange, satisfies } from './ranges.js';
import { moduleKey } from './slugs.js';
import { type Version, parseVersion } from './versions.js';

export const MAX_MODULES = 500;
const MAX_CHECKS = 500_000;
const CHECKS_BETWEEN_PAUSES = 2000;

export interface Candidate {
  moduleKey: string;
  version: string;
  dependencies: readonly Dependency[];
}

export interface Demand<Release> extends Dependency {
  /** Null for one of the requirements given. */
  requiredBy: Release | null;
}

export interface Conflict<Release> {
  slug: string;
  demands: Demand<Release>[];
  /** `missing`: it has no releases. `disjoint`: none meets the demands. `circular`: those that do need something else. */
  cause: 'missing' | 'disjoint' | 'circular';
}

export type Solution<Release> = { releases: Release[] } | { conflict: Conflict<Release> };

/** Why a search failed, and the modules whose choice led to it. */
interface DeadEnd<Release> {
  conflict: Conflict<Release>;
  culprits: Set<string>;
}

type Demands<Release> = ReadonlyMap<string, readonly Demand<Release>[]>;

function withDemands<Release>(
  demands: Demands<Release>,
  added: readonly Dependency[],
  requiredBy: Release | null,
): Demands<Release> {
  const all = new Map(demands);
  for (const dependency of added) {
    const key = moduleKey(dependency.slug);
    all.set(key, [...(all.get(key) ?? []), { ...dependency, requiredBy }]);
  }
  if (all.size > MAX_MODULES)
    throw limitExceeded(`The requirements reach more than the limit of ${MAX_MODULES} modules.`);
  return all;
}

/** A depth-first search that, at a dead end, goes straight back to the last choice that had a part in it. */
class Solver<Release extends Candidate> {
  readonly chosen = new Map<string, Release>();
  private readonly candidates = new Map<string, readonly Release[]>();
  private readonly ranges = new Map<string, Range>();
  private readonly versions = new Map<string, Version | null>();
  private checks = 0;
  private nextPause = CHECKS_BETWEEN_PAUSES;

  constructor(private readonly load: (key: string) => Promise<readonly Release[]>) {}

  /** Null once `chosen` meets every demand. */
  async search(demands: Demands<Release>): Promise<DeadEnd<Release> | null> {
    const open = [...demands.keys()].filter((key) => !this.chosen.has(key));
    await this.prepare(open);
    const [key] = open;
    if (key === undefined) return null;
    const asked = demands.get(key) ?? [];
    const culprits = new Set(asked.flatMap(({ requiredBy }) => requiredBy?.moduleKey ?? []));
    let conflict: Conflict<Release> | undefined;
    for (const release of this.candidates.get(key) ?? []) {
      if (!this.meets(release, asked)) continue;
      this.chosen.set(key, release);
      const next = withDemands(demands, release.dependencies, release);
      this.spend(next.size);
      const deadEnd = this.clashOf(release, next) ?? (await this.search(next));
      if (!deadEnd) return null;
      this.chosen.delete(key);
      if (!deadEnd.culprits.delete(key)) return deadEnd;
      for (const culprit of deadEnd.culprits) culprits.add(culprit);
      // The first conflict is that of the preferred releases, but one that names its ranges explains more.
      if (!conflict || (conflict.cause === 'circular' && deadEnd.conflict.cause !== 'circular'))
        conflict = deadEnd.conflict;
    }
    return { conflict: conflict ?? this.conflictOver(key, asked), culprits };
  }

  private async prepare(keys: readonly string[]): Promise<void> {
    const unknown = keys.filter((key) => !this.candidates.has(key));
    await Promise.all(unknown.map(async (key) => this.candidates.set(key, await this.load(key))));
    if (this.checks < this.nextPause) return;
    this.nextPause = this.checks + CHECKS_BETWEEN_PAUSES;
    await pause();
  }

  /** Whether the release needs another version of a module that is already chosen. */
  private clashOf(release: Release, demands: Demands<Release>): DeadEnd<Release> | null {
    for (const dependency of release.dependencies) {
      const key = moduleKey(dependency.slug);
      const chosen = this.chosen.get(key);
      if (!chosen || this.meets(chosen, [dependency])) continue;
      return {
        conflict: this.conflictOver(key, demands.get(key) ?? []),
        culprits: new Set([key, release.moduleKey]),
      };
    }
    return null;
  }

  private conflictOver(key: string, demands: readonly Demand<Release>[]): Conflict<Release> {
    const candidates = this.candidates.get(key) ?? [];
    const unmet = candidates.some((release) => this.meets(release, demands)) ? 'circular' : 'disjoint';
    return {
      slug: demands[0]?.slug ?? key,
      demands: [...demands],
      cause: candidates.length === 0 ? 'missing' : unmet,
    };
  }

  private meets({ version: text }: Release, demands: readonly Dependency[]): boolean {
    this.spend(demands.length);
    const version = this.versions.get(text) ?? parseVersion(text);
    this.versions.set(text, version);
    return demands.every(({ range: written }) => {
      // As in Puppet, a release with a range that does not parse cannot be used.
      const range = this.ranges.get(written) ?? parseRange(written) ?? [];
      this.ranges.set(written, range);
      return version !== null && satisfies(version, range);
    });
  }

  private spend(checks: number): void {
    this.checks += checks;
    if (this.checks <= MAX_CHECKS) return;
    throw limitExceeded(
      `No answer was found within the limit of ${MAX_CHECKS} checks. Narrow some of the ranges.`,
    );
  }
}

/** `load` gives a module's releases, the most preferred first. Earlier requirements get their preference first. */
export async function solve<Release extends Candidate>(
  requirements: readonly Dependency[],
  load: (key: string) => Promise<readonly Release[]>,
): Promise<Solution<Release>> {
  const solver = new Solver(load);
  const deadEnd = await solver.search(withDemands<Release>(new Map(), requirements, null));
  return deadEnd ? { conflict: deadEnd.conflict } : { releases: [...solver.chosen.values()] };
}
