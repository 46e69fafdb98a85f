import { LRUCache } from 'lru-cache';
import { CommandError } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { moduleSettings } from '../settings.js';
import { UpstreamForge } from './forge.js';

const REMINDER_MS = 3_600_000;

/** The Forges that --forge-upstream names, in order. */
export class Upstreams {
  private readonly running = new Map<string, Promise<void>>();
  private readonly logged = new LRUCache<string, true>({ max: 1000, ttl: REMINDER_MS });

  private constructor(readonly forges: readonly UpstreamForge[]) {}

  static from(settings: Settings): Upstreams | null {
    const { forgeUpstream: addresses, forgeUpstreamTimeout } = settings.of(moduleSettings);
    if (addresses.length === 0) return null;
    const secret = settings.secret('forgeUpstreamToken') ?? '';
    const isAlone = addresses.length === 1;
    const tokens = isAlone ? [secret] : secret.split(',');
    if (tokens.length > addresses.length)
      throw new CommandError(
        'FLEETGRAPH_FORGE_UPSTREAM_TOKEN has more tokens than there are upstream Forges.',
      );
    return new Upstreams(
      addresses.map((address, index) => {
        const label = isAlone ? 'The upstream Forge' : `The upstream Forge number ${index + 1}`;
        return new UpstreamForge(label, new URL(address), tokens[index] ?? '', forgeUpstreamTimeout * 1000);
      }),
    );
  }

  /** Callers who want the same thing at the same time share one run of `work`. */
  once(key: string, work: () => Promise<void>): Promise<void> {
    const run = this.running.get(key) ?? work().finally(() => this.running.delete(key));
    this.running.set(key, run);
    return run;
  }

  /** True once an hour for each key, so that a fleet's lookups do not fill the log. */
  isWorthLogging(key: string): boolean {
    if (this.logged.has(key)) return false;
    this.logged.set(key, true);
    return true;
  }

  async close(): Promise<void> {
    await Promise.all(this.forges.map((forge) => forge.close()));
    await Promise.allSettled(this.running.values());
  }
}
