import type { RenderedDocuments } from '../../../platform/rendered-documents.js';
import type { ModuleTextFormat } from '../../../schema/generated/modules.js';
import type { DocumentName, ReleaseRow } from '../entities.js';
import type { Loaders } from '../loaders.js';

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
