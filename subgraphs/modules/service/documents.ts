import type { Allowance } from '../../../platform/graph/allowance.js';
import type { RenderedDocuments } from '../../../platform/rendered-documents.js';
import type { ModuleTextFormat } from '../../../schema/generated/modules.js';
import type { DocumentName, ReleaseRow } from '../entities.js';
import type { Loaders } from '../loaders.js';

export async function documentOf(
  { allowance, loaders, rendered }: { allowance: Allowance; loaders: Loaders; rendered: RenderedDocuments },
  release: ReleaseRow,
  name: DocumentName,
  format: ModuleTextFormat | null,
): Promise<string | null> {
  const source = await loaders.content(release.releaseKey, name);
  if (source === null || format !== 'HTML') return source;
  return rendered.htmlOf(allowance, `${release.fileSha256 ?? release.releaseKey}/${name}`, source);
}
