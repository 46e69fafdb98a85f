// Has the server keep all that installing a Puppetfile needs. No file travels to this command, and none counts as a download.
import { setTimeout as sleep } from 'node:timers/promises';
import { allPages } from '../../platform/all-pages.js';
import { type ErrorCode, PublicError } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import type { Operation } from '../../platform/graph/operation.js';
import type { ModuleRequirement } from '../../schema/generated/graph.js';
import { startProgress } from '../output.js';
import type { PuppetfileModule } from './puppetfile.js';
import {
  EveryDependency,
  KeepRelease,
  LatestRelease,
  PinnedRelease,
  ResolvedReleases,
  type WantedRelease,
} from './upstream.generated.js';

const MAX_LOOKUPS = 2000;
const MAX_WAITING_SECONDS = 600;
const EXACT_VERSION = /^\d+\.\d+\.\d+([-+]\S+)?$/;
/** The faults of one module. Any other, such as a bad token, would fail the next module too. */
const FAULTS = new Set<ErrorCode>(['BAD_USER_INPUT', 'LIMIT_EXCEEDED', 'UNAVAILABLE']);

export interface FetchReport {
  /** The releases whose files the server now holds. */
  kept: string[];
  failed: { name: string; reason: string }[];
  warnings: string[];
}

/** The folder that a module is installed in, of which an environment has one. */
function folderOf(name: string): string {
  return name.replace(/^[^-/]*[-/]/, '').toLowerCase();
}

class Fetch {
  readonly report: FetchReport = { kept: [], failed: [], warnings: [] };
  private readonly wanted = new Map<string, WantedRelease>();
  private readonly requirements: ModuleRequirement[] = [];
  private waitedSeconds = 0;

  constructor(private readonly client: Client) {}

  /** The releases that r10k would install, and then those that their dependencies call for. */
  async choose(modules: readonly PuppetfileModule[]): Promise<void> {
    for (const { name, version } of modules.filter(({ fromForge }) => fromForge)) {
      await this.attempt(version === null ? name : `${name} ${version}`, () =>
        this.chooseListed(name, version),
      );
    }
    await this.attempt('dependencies', async () => {
      const conflict = await this.resolve(this.requirements);
      if (conflict === null) return null;
      // r10k checks no ranges, so many a working Puppetfile breaks some.
      this.report.warnings.push(`${conflict} Unlisted dependencies were chosen one by one.`);
      await this.chooseUnlisted(modules);
      return null;
    });
  }

  async keepFiles(): Promise<void> {
    const progress = startProgress(this.wanted.size);
    try {
      for (const slug of [...this.wanted.keys()].sort()) {
        await this.attempt(slug, async () => {
          const { release } = await this.run(KeepRelease, { slug });
          if (!release?.download) return 'It is listed, but upstream has no file for it.';
          this.report.kept.push(slug);
          return null;
        });
        progress.advance(slug);
      }
    } finally {
      progress.finish();
    }
  }

  /** `puppet module install` asks about what any release of a module ever needed, and stops if it gets no answer. */
  async lookUpOldDependencies(): Promise<void> {
    const slugs = new Set(
      Array.from(this.wanted.values(), ({ slug, version }) =>
        slug.slice(0, -version.length - 1).toLowerCase(),
      ),
    );
    let lookups = 0;
    for (const slug of slugs) {
      await this.attempt(slug, async () => {
        if (++lookups > MAX_LOOKUPS) {
          slugs.clear();
          return `The dependencies of old releases reach past the limit of ${MAX_LOOKUPS} modules.`;
        }
        const releases = await allPages(
          async (after) => (await this.run(EveryDependency, { slug, after })).module?.releases ?? null,
        );
        for (const needed of releases.flatMap(({ dependencies }) => dependencies))
          slugs.add(needed.slug.toLowerCase());
        return null;
      });
    }
  }

  private async chooseListed(slug: string, version: string | null): Promise<string | null> {
    if (folderOf(slug) === slug.toLowerCase())
      return 'A module from a Forge needs its owner, as in "acme-web".';
    if (version !== null && !EXACT_VERSION.test(version)) {
      const conflict = await this.resolve([{ slug, range: version }]);
      if (conflict === null) this.requirements.push({ slug, range: version });
      return conflict;
    }
    const release =
      version === null
        ? (await this.run(LatestRelease, { slug })).module?.currentRelease
        : (await this.run(PinnedRelease, { slug: `${slug}-${version}` })).release;
    if (!release) return 'It is not in this Forge, nor in an upstream that may be asked for it.';
    this.wanted.set(release.slug, release);
    this.requirements.push({ slug, range: release.version });
    return null;
  }

  private async chooseUnlisted(modules: readonly PuppetfileModule[]): Promise<void> {
    const listed = new Set(modules.map(({ name }) => folderOf(name)));
    const tried = new Set<string>();
    for (const { slug: dependent, dependencies } of this.wanted.values()) {
      for (const { slug, range } of dependencies) {
        if (listed.has(folderOf(slug)) || tried.has(`${slug} ${range}`)) continue;
        tried.add(`${slug} ${range}`);
        await this.attempt(`${slug}, for ${dependent}`, () => this.resolve([{ slug, range }]));
      }
    }
  }

  /** Gives the conflict, if there is one. */
  private async resolve(requirements: ModuleRequirement[]): Promise<string | null> {
    const { releases, conflict } = (await this.run(ResolvedReleases, { requirements })).resolveModules;
    for (const release of releases ?? []) this.wanted.set(release.slug, release);
    return conflict?.message ?? null;
  }

  /** `work` gives the reason why it failed, or null. */
  private async attempt(name: string, work: () => Promise<string | null>): Promise<void> {
    const reason = await work().catch((error: unknown) => {
      if (error instanceof PublicError && FAULTS.has(error.code)) return error.message;
      throw error;
    });
    if (reason !== null) this.report.failed.push({ name, reason });
  }

  private async run<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Result> {
    try {
      return await this.client.run(operation, variables);
    } catch (error) {
      const seconds = error instanceof PublicError ? error.details.retryAfterSeconds : undefined;
      if (seconds === undefined || this.waitedSeconds + seconds > MAX_WAITING_SECONDS) throw error;
      this.waitedSeconds += seconds;
      console.error(`Waiting ${seconds} s, as the upstream Forge asks.`);
      await sleep(seconds * 1000);
      return this.run(operation, variables);
    }
  }
}

export async function fetchModules(
  client: Client,
  modules: readonly PuppetfileModule[],
): Promise<FetchReport> {
  const fetch = new Fetch(client);
  await fetch.choose(modules);
  await fetch.keepFiles();
  await fetch.lookUpOldDependencies();
  return fetch.report;
}
