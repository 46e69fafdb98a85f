import { PublicError } from '../../../platform/errors.js';
import type { Logger } from '../../../platform/logging.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { CodeVersion } from '../code/code-versions.js';
import type { Shared } from '../context.js';

/** Has a compiler ready for newly deployed code, in each environment that nodes are using. */
export class Warming {
  /** By environment, the generation on disk that has been seen to. */
  private readonly done = new Map<string, string>();
  private round: Promise<void> | null = null;
  private stopped = false;

  constructor(
    private readonly shared: Pick<Shared, 'code' | 'versions' | 'held' | 'compilers'>,
    private readonly logger: Logger,
  ) {}

  /** Returns at once, since a server that stops waits for its jobs before it ends its compilers. */
  wake(requestId: string): void {
    this.round ??= this.followDeploys(requestId).finally(() => (this.round = null));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.round;
  }

  private async followDeploys(requestId: string): Promise<void> {
    const names = this.shared.compilers.environmentNames;
    for (const name of this.done.keys()) if (!names.has(name)) this.done.delete(name);
    for (const name of names) {
      if (this.stopped) return;
      await this.follow(name, requestId).catch((err: unknown) => {
        // What is wrong with the code is for its next request to report.
        if (!(err instanceof PublicError))
          this.logger.warn({ err, environment: name }, 'no compiler was warmed');
      });
    }
  }

  private async follow(name: string, requestId: string): Promise<void> {
    const { code, versions, compilers } = this.shared;
    const environment = code.environment(name);
    if (environment?.fault !== null || !compilers.hasSpareTime) return;
    const version = await versions.atRest(environment);
    if (!version || version.generation === this.done.get(name)) return;
    // Also if it fails, which would only happen again.
    this.done.set(name, version.generation);
    if (!(await this.warm(environment, version, requestId))) this.done.delete(name);
  }

  /** False if it is to be tried again. */
  private async warm(
    environment: DirectoryEnvironment,
    { codeId, generation }: CodeVersion,
    requestId: string,
  ): Promise<boolean> {
    const { versions, held, compilers } = this.shared;
    if (environment.timeoutSeconds === 0) {
      const target = { environment, generation };
      return (
        !compilers.awaits(target) || versions.reading(environment, () => compilers.warm(target, requestId))
      );
    }
    if (held.find(environment.name)?.codeId === codeId) return true;
    const copy = await held.prepare(environment.name);
    return !!copy && compilers.warm({ environment: copy.source, generation: copy.generation }, requestId);
  }
}
