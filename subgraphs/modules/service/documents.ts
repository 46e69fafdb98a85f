import { setImmediate as pause } from 'node:timers/promises';
import { Mutex } from 'async-mutex';
import { LRUCache } from 'lru-cache';
import { renderMarkdown } from '../../../platform/markdown.js';
import { MIB } from '../../../platform/units.js';
import type { ModuleTextFormat } from '../../../schema/generated/modules.js';
import type { DocumentName, ReleaseRow } from '../entities.js';
import type { Loaders } from '../loaders.js';

/** HTML by the hash of the tarball that it came from, so an entry can never go stale. */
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

export async function documentOf(
  { loaders, rendered }: { loaders: Loaders; rendered: RenderedDocuments },
  release: ReleaseRow,
  name: DocumentName,
  format: ModuleTextFormat | null,
): Promise<string | null> {
  const source = await loaders.content(release.releaseKey, name);
  if (source === null || format !== 'HTML') return source;
  return rendered.htmlOf(`${release.fileSha256 ?? release.releaseKey}/${name}`, source);
}
