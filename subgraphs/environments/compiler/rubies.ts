import { unavailable } from '../../../platform/errors.js';
import { jitFlagsOf } from './ruby-command.js';
import { type Ruby, type RubyOptions, RubyParent } from './ruby-parent.js';

/** Where compilers and report processors get their processes: forks of one parent, or new Rubies where none can fork. */
export class Rubies {
  private readonly running = new Set<RubyParent>();
  private parent: RubyParent | null = null;
  private flags: Promise<string[]> | undefined;
  private starting = 0;
  private closed = false;

  constructor(private readonly options: RubyOptions) {}

  async start(): Promise<Ruby> {
    this.starting++;
    try {
      const flags = await (this.flags ??= jitFlagsOf(this.options));
      for (;;) {
        const parent = this.currentParent(flags);
        if (await parent.ready) return await parent.fork();
        // Of those who waited for it, the first takes it.
        if (this.parent !== parent) continue;
        this.parent = null;
        return parent.itself;
      }
    } finally {
      this.starting--;
    }
  }

  endIfUnused(): void {
    if (this.starting === 0 && !this.parent?.hasForks) this.parent?.end();
  }

  /** Gives up on those that are still starting. */
  refuseMore(): void {
    this.closed = true;
    if (!this.parent?.hasForks) this.parent?.end();
  }

  async close(): Promise<void> {
    this.refuseMore();
    for (const parent of this.running) parent.end();
    await Promise.all([...this.running].map(({ itself }) => itself.ended));
  }

  private currentParent(flags: string[]): RubyParent {
    if (this.closed) throw unavailable('The server is stopping.');
    if (this.parent?.alive) return this.parent;
    const parent = (this.parent = new RubyParent(this.options, flags));
    this.running.add(parent);
    void parent.itself.ended.then(() => this.running.delete(parent));
    return parent;
  }
}
