import { invalidField } from '../../../platform/errors.js';
import { isLongerThan } from '../../../platform/text.js';

const MAX_PATH_LENGTH = 450;
const MAX_PART_LENGTH = 255;

/** Every repository has this one branch. */
export const BRANCH = 'main';

export const MARKDOWN_NAME = /\.(md|markdown|mdown|mkd|mkdn)$/i;

export interface Place {
  directory: string;
  name: string;
}

export function checkRepositoryName(name: string): string {
  if (/^[\w.-]{1,100}$/.test(name) && !/^\.\.?$/.test(name)) return name;
  const message = 'A repository name has from 1 to 100 ASCII letters, digits, ".", "_" and "-".';
  throw invalidField('name', message, name === '' ? 'missing' : 'invalid');
}

/** With no empty parts, and with accents composed, since macOS sends them apart. */
export function cleanPath(path: string): string {
  return path.normalize('NFC').split('/').filter(Boolean).join('/');
}

/** A path that is safe to check out on any machine. */
export function checkPath(given: string): string {
  const path = cleanPath(given);
  if (path === '') throw invalidField('path', 'A file needs a path.', 'missing');
  const parts = path.split('/');
  if (isLongerThan(path, MAX_PATH_LENGTH) || parts.some((part) => isLongerThan(part, MAX_PART_LENGTH))) {
    throw invalidField(
      'path',
      `A path has at most ${MAX_PATH_LENGTH} characters, and each part at most ${MAX_PART_LENGTH}.`,
    );
  }
  if (/[\\\p{Cc}\p{Cs}]/u.test(path) || parts.some((part) => /^\.(\.|git)?$/i.test(part))) {
    throw invalidField(
      'path',
      'A path has no backslash or control character, and no part named ".", ".." or ".git".',
    );
  }
  return path;
}

export function placeOf(path: string): Place {
  const cut = path.lastIndexOf('/');
  return { directory: path.slice(0, Math.max(cut, 0)), name: path.slice(cut + 1) };
}

export function pathOf({ directory, name }: Place): string {
  return directory === '' ? name : `${directory}/${name}`;
}

/** The directories around a path, innermost first, without the top. */
export function ancestorsOf(path: string): string[] {
  const { directory } = placeOf(path);
  return directory === '' ? [] : [directory, ...ancestorsOf(directory)];
}
