import { setImmediate as pause } from 'node:timers/promises';
import { Mutex } from 'async-mutex';
import { LRUCache } from 'lru-cache';
import { renderMarkdown } from './markdown.js';
import { MIB } from './units.js';

/** HTML by the hash of the archive that it came from, so an entry can never go stale. */
export class RenderedDocuments {
  private readonly cache = new LRUCache<string, string>({
    maxSize: 8 * MIB,
    sizeCalculation: (html, key) => html.length + key.length,
  });
  private readonly turn = new Mutex();

  /** One list can ask for hundreds of documents, so other requests get a turn before each is rendered. */
  async htmlOf(key: string, source: string): Promise<string> {
    return (
      this.cache.get(key) ??
      this.turn.runExclusive(async () => {
        await pause();
        const html = this.cache.get(key) ?? renderMarkdown(source);
        this.cache.set(key, html);
        return html;
      })
    );
  }
}
