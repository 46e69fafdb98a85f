import { LRUCache } from 'lru-cache';
import { renderMarkdown } from '../../../platform/markdown.js';
import { MIB } from '../../../platform/units.js';
import type { ModuleTextFormat } from '../../../schema/generated/modules.js';
import type { DocumentName, ReleaseRow } from '../entities.js';
import type { Loaders } from '../loaders.js';

/** HTML by the hash of the tarball that it came from, so an entry can never go stale. */
export type RenderedDocuments = LRUCache<string, string>;

export function createRenderedDocuments(): RenderedDocuments {
  return new LRUCache({ maxSize: 8 * MIB, sizeCalculation: (html, key) => html.length + key.length });
}

export async function documentOf(
  { loaders, rendered }: { loaders: Loaders; rendered: RenderedDocuments },
  release: ReleaseRow,
  name: DocumentName,
  format: ModuleTextFormat | null,
): Promise<string | null> {
  const source = await loaders.content(release.releaseKey, name);
  if (source === null || format !== 'HTML') return source;
  const key = `${release.fileSha256 ?? release.releaseKey}/${name}`;
  const html = rendered.get(key) ?? renderMarkdown(source);
  rendered.set(key, html);
  return html;
}
