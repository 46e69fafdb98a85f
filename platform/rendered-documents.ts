import { LRUCache } from 'lru-cache';
import type { Allowance } from './graph/allowance.js';
import { renderMarkdown } from './markdown.js';
import { Thread } from './thread.js';
import { MIB } from './units.js';

export { renderMarkdown };

/** Even a hostile text of this length renders in a few milliseconds. */
const SHORT_TEXT = 500;

const thread = new Thread(import.meta.url);

/** Like `renderMarkdown`, but other requests go on meanwhile. */
export async function renderAside(...parameters: Parameters<typeof renderMarkdown>): Promise<string> {
  const [source] = parameters;
  return source.length <= SHORT_TEXT
    ? renderMarkdown(...parameters)
    : thread.run(renderMarkdown, ...parameters);
}

/** HTML by the hash of the archive that it came from, so an entry can never go stale. */
export class RenderedDocuments {
  private readonly cache = new LRUCache<string, string>({
    maxSize: 8 * MIB,
    sizeCalculation: (html, key) => html.length + key.length,
  });

  /** One list can ask for hundreds of documents. It queues one at a time, so that other requests' come between. */
  async htmlOf(allowance: Allowance, key: string, source: string): Promise<string> {
    return (
      this.cache.get(key) ??
      allowance.alone(async () => {
        const html = this.cache.get(key) ?? (await renderAside(source));
        this.cache.set(key, html);
        return html;
      })
    );
  }
}
