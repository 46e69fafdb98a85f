import { loginKey } from '../../../platform/caller.js';
import { parseVersion } from './versions.js';

export interface ModuleName {
  owner: string;
  name: string;
  /** `owner-name`, as it was spelled. */
  slug: string;
  /** The form in which slugs are compared and indexed. */
  key: string;
}

// Capitals in a name are found in old modules, which can be read but not published.
const MODULE = /^([A-Za-z0-9]{1,64})[-/]([A-Za-z][A-Za-z0-9_]{0,63})$/;

export function parseModuleName(text: string): ModuleName | null {
  const [, owner, name] = MODULE.exec(text) ?? [];
  if (!owner || !name) return null;
  const slug = `${owner}-${name}`;
  return { owner, name, slug, key: loginKey(slug) };
}

export function parseOwnerName(text: string): string | null {
  return parseModuleName(`${text}-any`)?.owner ?? null;
}

/** Any text as a key. A malformed slug gives a key that nothing has. */
export function moduleKey(slug: string): string {
  return loginKey(slug.replace('/', '-'));
}

/** Only the first two separators count, since a version may hold dashes. */
export function parseReleaseName(text: string): { module: ModuleName; key: string } | null {
  const [, slug = '', version = ''] = /^([^-/]+[-/][^-/]+)[-/](.+)$/.exec(text) ?? [];
  const module = parseModuleName(slug);
  return module && parseVersion(version) && { module, key: `${module.key}-${version}` };
}
